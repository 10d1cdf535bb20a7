"""What a column's values and neighbours say about it. `meanings` names these tests."""
