- id: reports
  name: symbolic-epi reports are up to date
  entry: symbolic-epi report --check
  language: python
  # The models are given in `args`. A .py file that was passed by name would be run.
  pass_filenames: false
  always_run: true
