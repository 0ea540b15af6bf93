"""The paper's learner: fits one primitive, a direction and its compliant axes, to the steps."""
