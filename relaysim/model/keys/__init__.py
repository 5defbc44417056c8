"""The scenario's keys, a file for each group. A key states its values, meaning and conditions once."""
