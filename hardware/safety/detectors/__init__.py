"""Model-based fault detectors for the sensors and the valve of one cylinder.

A cylinder has four signals: its valve command, its joint angle and two chamber pressures. The flow
equations tie them together, so any one can be checked against the other three. Each detector
computes a residual and divides it by a threshold. The result is a score, and over 1 is a fault.

    flows           What the valve and the sensors each say that the oil did in one tick
    signals         Noise, ripple and flatness of one sensor's signal
    valve_estimate  The valve's true flow curve, estimated online
    jump            A sample changes faster than the machine can
    stuck_pressure  One pressure stays flat while the other ripples
    stuck_encoder   The angle stops dead, or stays flat under a changing force
    flow_balance    The valve's flow does not match a chamber's change of volume
    chamber_parity  The two chambers do not fill and drain alike
    passivity       The force grows while the tool retreats from it
    probe           A test signal that tells a steady sensor from a stuck one
    cylinder        Runs all of these but `passivity` on each sample

Each module says which part of its threshold follows from physics or from the rig file. The other
constants are margins, which were tuned on the emulator and never on hardware.
results/scripts/rig/rig_alarms.py measures how near sound machines come to a false alarm, and
rig_faults.py how soon each fault is found. The C reference gets every constant from here, through
`hardware.safety.header`, so no two modules may use one name for a constant.
"""
