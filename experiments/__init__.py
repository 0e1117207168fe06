"""Test problems, suite runs, tracking, peers, reports and the papers' studies."""
