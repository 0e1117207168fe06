# Active-set sequential quadratic programming from first derivatives, after SNOPT.
method: sqp
strategy: merit
strategy.penalty: norm
hessian: lbfgs
