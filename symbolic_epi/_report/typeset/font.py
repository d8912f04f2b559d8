"""The page, and the widths of Latin Modern's glyphs as pdflatex sets them at 11 pt. All lengths are in ems."""

# The article's lines are 16 cm, or 41.6 em. The rest allows for error, and for the box that ends a proof.
LINE_WIDTH = 39.8
PAGE_HEIGHT = 52.0
LIST_INDENT = 2.5


def _widths(hundredths: str) -> dict[str, float]:
    words = hundredths.split()
    return {glyph: int(width) / 100 for glyph, width in zip(words[::2], words[1::2], strict=True)}


# These include the italic correction.
MATHS_WIDTHS = _widths(r"""
    a 53 b 43 c 44 d 52 e 47 f 60 g 52 h 58 i 35 j 47 k 56 l 32 m 88 n 60 o 49 p 51 q 49 r 48 s 47 t 37 u 58 v 53
    w 75 x 58 y 53 z 51 A 75 B 81 C 79 D 86 E 80 F 79 G 79 H 92 I 52 J 66 K 93 L 69 M 108 N 92 O 80 P 79 Q 80 R 77
    S 68 T 73 U 80 V 81 W 109 X 91 Y 81 Z 76 0 50 1 50 2 50 3 50 4 50 5 50 6 50 7 50 8 50 9 50 ( 39 ) 39 [ 29 ] 28
    / 50 | 28 . 28 , 28 ; 28 : 28 ! 28 ? 48 + 78 - 78 * 50 = 78 < 78 > 78 \alpha 65 \beta 62 \gamma 58 \delta 49
    \epsilon 41 \varepsilon 47 \zeta 52 \eta 54 \theta 50 \vartheta 60 \iota 36 \kappa 58 \lambda 59 \mu 61 \nu 56
    \xi 49 \pi 61 \varpi 86 \rho 52 \varrho 52 \sigma 61 \varsigma 45 \tau 55 \upsilon 58 \phi 60 \varphi 66 \chi 63
    \psi 69 \omega 66 \Gamma 63 \Delta 84 \Theta 78 \Lambda 70 \Xi 67 \Pi 75 \Sigma 73 \Upsilon 78 \Phi 73 \Psi 78
    \Omega 73 \ell 42 \{ 50 \} 50 \partial 59 \infty 100 \prime 28 \times 78 \cdot 28 \pm 78 \mp 78 \le 78 \ge 78
    \ne 78 \approx 78 \to 100 \in 67 \top 78 \circ 50
""")

TEXT_WIDTHS = _widths(r"""
    a 50 b 56 c 45 d 56 e 45 f 31 g 50 h 56 i 28 j 31 k 53 l 28 m 84 n 56 o 50 p 56 q 53 r 40 s 40 t 39 u 56 v 53
    w 73 x 53 y 53 z 45 A 75 B 71 C 73 D 77 E 69 F 66 G 79 H 75 I 37 J 52 K 78 L 63 M 92 N 75 O 78 P 69 Q 78 R 74
    S 56 T 73 U 75 V 75 W 103 X 75 Y 75 Z 62 0 50 1 50 2 50 3 50 4 50 5 50 6 50 7 50 8 50 9 50 ( 39 ) 39 [ 28 ] 28
    / 50 | 28 . 28 , 28 ; 28 : 28 ! 28 ? 48 + 78 - 34 * 50 = 78 < 78 > 78 ' 28 " 38 @ 78
""")
