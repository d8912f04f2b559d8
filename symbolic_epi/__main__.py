import sys

from symbolic_epi._cli import main

sys.exit(main())
