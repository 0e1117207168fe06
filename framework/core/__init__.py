"""The interior-point loop and the interfaces that its parts implement."""
