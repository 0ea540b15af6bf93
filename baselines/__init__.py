"""The baseline methods that the paper's is compared with. docs/baselines.md describes them.

Those that need torch are imported from their own modules: `bc`, `bc_rnn` and `flow`.
"""

from baselines.dmp import Dmp
from baselines.dmp_force import DmpForce
from baselines.dmp_impedance import DmpImpedance
from baselines.dmp_teleop import DmpTeleop
from baselines.gmr import Gmr
from baselines.hsmm import Hsmm
from baselines.promp import Promp
from baselines.replay import Replay
from baselines.soft_replay import SoftReplay
from baselines.tp_gmm import TpGmm, TpGmmPlain

__all__ = [
    "Dmp",
    "DmpForce",
    "DmpImpedance",
    "DmpTeleop",
    "Gmr",
    "Hsmm",
    "Promp",
    "Replay",
    "SoftReplay",
    "TpGmm",
    "TpGmmPlain",
]
