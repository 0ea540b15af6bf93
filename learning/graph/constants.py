"""Every number of the graph's learner that was set by hand, with its unit and its reason.

Lengths are multiples of the resolution, and forces are shares of taught forces, so the same numbers
serve a bench-top robot and a crane. Costs are negative log-likelihoods, in nats.
"""

import math

# Scales
RESOLUTION = 0.04  # of the job's size. A shorter excursion is tremor or a bounce.
PRECISION = 0.15  # resolutions: a person's repeatability, and the least scatter of a fit.
STROKE = 4.0  # resolutions needed to measure a direction or a slope. A hollow is shorter.
FORCE_PRECISION = 0.075  # of a force. People vary by about this much within a stroke.
UPPER = 0.85  # The quantile used as a robust maximum, so that one outlier is ignored.
CONTACT_SHARE = 0.12  # of the peak force. Less is taken to be an error of the force signal.
NOISE_MARGIN = 2.5  # times the force in free motion, so that noise does not pass for contact.
ONSET = 0.4  # of the contact threshold. A touch is located here, before the surface deflects.
SLIDING = math.radians(40)  # between force and motion. Less would need a friction above 1.2.

# The criterion
CONCENTRATION = 5.0  # nats per squared chord between two directions: a scatter of about 18°.
FUMBLE = 5.0  # nats for a contact or a decision that the model does not predict: 1 in 150.
REPEAT = 1.0  # nats for touching the same surface again, or turning back on it: 1 in 3.
PRIOR = 1.7  # nats by which a model must beat the simplest one: odds of 5 to 1.
SCATTER = 0.3  # mean squared chord of headings, about 30°. With more, a seat is tried.
WEBER = 0.2  # of a distance. People who go by eye alone repeat it to within about this share.
PARAMETERS = 3  # of a state: its normal, its heading and the displacement that leads to it.
LEAST_PRICE = 0.05  # nats: the least cost of a parameter. BIC gives 0 for one demonstration.
MAX_INSERTIONS = 8  # unexplained segments in a row. It keeps the alignment linear in time.
MAX_CANDIDATES = 8  # of each kind that one round of the search tries. It bounds the time.
MAX_SEGMENTS = 100  # in one demonstration. More is a recording of many jobs.

# Places and events
OUTLIER = 6.0  # standard deviations. An end that is farther off belongs to another job.
SNAP = math.radians(6)  # A direction this near to an axis or a normal is taken to be that one.
DROP_SHARE = 0.4  # of a hollow's depth: enough to tell it from roughness, and early enough to stop.
FLAT = 0.35  # of a surface's length must be even, for a hollow in it to stand out.
RELEASE = 0.5  # of the peak force. A push that loses this much has met a release.
LOADED = 0.85  # of the force to hold. A slide's data start here, once the surface has deflected.
REACTION = 3.0  # s. A shorter pause in contact is taken as hesitation, not as a press.

# What a step may do beyond what was taught
HEADROOM = 1.5  # times the taught force, for a scene that is rougher or heavier.
MAX_FRICTION = 1.1  # A slide overcomes this coefficient, however little it met when taught.
LEEWAY = math.radians(25)  # beyond the taught slopes, for a scene that is tilted.
SEARCH = 0.5  # of the job's size, beyond the longest taught search.
MAX_PASSES = 4  # times the most contacts in a demonstration. A loop gives up after so many passes.
TILT = 0.15  # rad. A scene that is tilted by less still counts as the taught one.
USABLE = 0.87  # of a slide's greatest push, in the stated limits. Fitted to sweeps of the tilt.
POINTS = 25  # of a stored path: one for each resolution across the job.
