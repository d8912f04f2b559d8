"""What the kernel takes on trust. Of a textbook result, a rule checks the hypotheses and trusts the proof."""

from enum import Enum


class Trusted(Enum):
    PERRON_FROBENIUS = "the theorem of Perron and Frobenius"
    M_MATRICES = "the criteria for a non-singular M-matrix"
    NEXT_GENERATION = "the threshold theorem of van den Driessche and Watmough"
    ROUTH_HURWITZ = "the criteria of Routh and Hurwitz, and of Liénard and Chipart"
    DESCARTES = "Descartes' rule of signs"
    STURM = "Sturm's theorem"
    SMALL_GAIN = "the small-gain theorem"
    GERSHGORIN = "Gershgorin's theorem, with Taussky's for irreducible matrices"
    CENTRE_MANIFOLD = "the centre-manifold theorem of Castillo-Chavez and Song"
    NAGUMO = "Nagumo's theorem"
    GRONWALL = "Grönwall's inequality"
    KAMKE = "Kamke's comparison theorem"
    PEANO = "Peano's existence theorem"
    LASALLE = "LaSalle's invariance principle"
    LINEAR_LIMITS = "the convergence of linear systems whose coefficients converge"
    MEANS = "the weighted inequality of the means"
    LINEARISATION = "instability by linearisation"

    # Only verdicts on claims can rest on these two, and no formula does.
    COMPUTATION = "the numbers of a result at the model's values, as computed exactly or with a proved error bound"
    UNDEFINED = "the finding that a result is undefined"
