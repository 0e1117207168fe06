"""How the Hessian is shifted."""
