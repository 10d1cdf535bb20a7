"""Branch and price under the shop rules, where each machine is a flow through time."""
