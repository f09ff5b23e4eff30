! Euler's strut: angle'' + load sin(angle) = 0, with no moment at either end. It buckles at load = (k pi)^2.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*), f(ndim)
  f(1) = u(2)
  f(2) = -par(1)*sin(u(1))
end subroutine func

subroutine stpnt(ndim, u, par, t)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*)
  par(1) = 1
  u = 0
end subroutine stpnt

subroutine bcnd(ndim, par, icp, nbc, left, right, fb, ijac, dbc)
  double precision par(*), left(ndim), right(ndim), fb(nbc)
  fb(1) = left(2)
  fb(2) = right(2)
end subroutine bcnd

subroutine icnd
end subroutine icnd

subroutine fopt
end subroutine fopt

subroutine pvls
end subroutine pvls
