"""A gsc weight solver on cvxpy: OSQP or Clarabel, with bounds on the weights."""
