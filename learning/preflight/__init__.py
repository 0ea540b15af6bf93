"""Checking a skill before it moves a machine.

`commands` lists the numbers that each step commands, and `envelope` what the machine, its limits
and the task allow. `violations` compares the two. Before a real rig is armed, `rehearsal` also runs
the skill in the simulator. `check` then refuses the skill on a rig, and warns in a simulator.
"""
