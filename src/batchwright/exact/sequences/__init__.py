"""The exact tree under the shop rules: each machine in turn, batch by batch."""
