"""How kernels are compiled and cached. `centralpath.numeric` has the decorators."""
