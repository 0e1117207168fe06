"""The parts of a method: one subpackage for each option group, one module for each option."""
