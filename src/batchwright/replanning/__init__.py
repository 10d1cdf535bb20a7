"""Carrying a plan forward: what stays, what really happened, and the rules that give way."""
