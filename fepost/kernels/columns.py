"""The row of results that every route fills for a node."""

# Peaks are von Mises stresses, as given and after correction. NORMAL starts three columns.
DAMAGE, PARAMETER, GIVEN_PEAK, LOCAL_PEAK, UTILISATION, FLAGS = range(6)
# BOUND is a damage that no plane can exceed, or zero where none is proved.
PLASTIC_AMPLITUDE, NON_PROPORTIONALITY, CORRECTION, BOUND, NORMAL = range(6, 11)
RESULT_SIZE = NORMAL + 3

# Bits of FLAGS.
MANY_CYCLES, SIGN_IN_DOUBT, OVERLOADED, UNCONVERGED, COARSE_LOOP = 1, 2, 4, 8, 16
# The plane was found by the clouds of `long.worst_plane`; a closer search has checked that; and has
# found more damage than the tolerance allows.
SAMPLED, CHECKED, MISSED = 32, 64, 128
# The node lies outside the focus. The long kernels cannot measure its loop.
ESTIMATED, LEFT_TO_GENERAL = 1024, 2048
# The incremental correction left loops that still drift; and gave far less damage than Neuber's rule.
UNSETTLED, RELAXED = 256, 512
# A node whose plasticity has no solution is taken to break on the first reversal.
DAMAGE_OF_FAILURE = 4.0
CORRECTIONS = ("none", "neuber", "glinka", "incremental")
