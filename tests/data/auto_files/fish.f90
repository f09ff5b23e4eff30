! x'' = x - x^2 + (mu + nu x) x'. With no damping its loop is x = 3/2 sech^2(t/2).
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*), f(ndim)
  f(1) = u(2)
  f(2) = u(1) - u(1)**2 + (par(1) + par(2)*u(1))*u(2)
end subroutine func

subroutine stpnt(ndim, u, par, t)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*)
  par(1:2) = 0
  par(11) = 40
  par(12:13) = 0
  half = 20*(t - 0.5d0)
  u(1) = 1.5d0/cosh(half)**2
  u(2) = -u(1)*tanh(half)
end subroutine stpnt

subroutine bcnd
end subroutine bcnd

subroutine icnd
end subroutine icnd

subroutine fopt
end subroutine fopt

subroutine pvls
end subroutine pvls
