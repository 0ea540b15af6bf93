"""The worked example of docs/graph.md: Probe, its alignment, and the skill that follows.

python results/scripts/graph/example.py
"""

from trials import RESULTS, takes_of

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.control import contact_force
from learning import Settings
from learning.figures.graph import graph_figure
from learning.figures.saving import save_figure
from learning.graph.alignment import Observations
from learning.graph.learner import fit_graph
from learning.graph.recordings import Recording, scales_of
from learning.graph.segmentation import segments_of
from learning.graph.structure import best_structure
from learning.graph.wording import in_words

if __name__ == "__main__":
    recordings = [
        Recording(
            str(n), d.time, d.position, *contact_force(d.time, d.position, d.force, None), d.goal
        )
        for n, d in enumerate(takes_of("probe", 3, operator="mixed"), 1)
    ]
    scales = scales_of(recordings)
    segments = [segments_of(each, scales) for each in recordings]
    structure = best_structure(Observations(recordings, segments, scales))
    lines = [
        f"demonstration {number}:  "
        + " ".join(
            chr(65 + dict(pairs)[at]) if at in dict(pairs) else "." for at in range(len(parts))
        )
        for number, (pairs, parts) in enumerate(zip(structure.labels, segments, strict=True), 1)
    ]
    graph = fit_graph(recordings, Settings())
    for name, text in ("alignment", "\n".join(lines)), ("example", in_words(graph)):
        write_atomically(RESULTS / f"{name}.md", f"```text\n{text}\n```\n")
        print(text)
    save_figure(graph_figure(graph), RESULTS / "example.png")
