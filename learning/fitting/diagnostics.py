"""Collects the figures that show how far a learned primitive can be trusted."""

from typing import Any

import numpy as np

from learning.fitting.primitive import Fit
from learning.fitting.tolerance import tolerances
from learning.sphere import length


def diagnose(fit: Fit) -> dict[str, Any]:
    """The figures of a fit in JSON's types. docs/method.md says how to read them."""
    return {
        "length": fit.primitive.length,
        "consensus": fit.consensus,
        "margin_deg": float(np.degrees(fit.intersection.margin)),
        "limits": tolerances(fit),
        "interval_deg": float(np.degrees(fit.interval)),
        "bic": fit.bic.tolist(),
        "friction": fit.friction,
        "force_sign": fit.force_sign,
        "disagreeing": fit.disagreeing(),
        "demonstrations": [
            {
                "name": steps.name,
                "agreement": float(share),
                "contact": steps.touches or steps.press > 0,
                "force": steps.press or float(np.median(length(steps.force[steps.informative]))),
                "start": float(steps.time[0]),
                "end": float(steps.time[-1]),
                "steps_used": int(steps.informative.sum()),
                "spikes": steps.spikes,
            }
            for steps, share in zip(fit.demonstrations, fit.agreement, strict=True)
        ],
    }
