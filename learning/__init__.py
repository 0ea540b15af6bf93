"""The paper's learner."""
