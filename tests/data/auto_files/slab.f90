! Bratu's problem u'' + lam exp(u/(1 + eps u)) = 0 with u(0) = u(1) = 0. With NINT = 1, PAR(3) is the mean of u.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*), f(ndim)
  f(1) = u(2)
  f(2) = -par(1)*exp(u(1)/(1 + par(2)*u(1)))
end subroutine func

subroutine stpnt(ndim, u, par, t)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*)
  par(1:3) = 0
  u = 0
end subroutine stpnt

subroutine bcnd(ndim, par, icp, nbc, left, right, fb, ijac, dbc)
  double precision par(*), left(ndim), right(ndim), fb(nbc)
  fb(1) = left(1)
  fb(2) = right(1)
end subroutine bcnd

subroutine icnd(ndim, par, icp, nint, u, uold, udot, upold, fi, ijac, dint)
  double precision par(*), u(ndim), fi(nint)
  fi(1) = u(1) - par(3)
end subroutine icnd

subroutine fopt
end subroutine fopt

subroutine pvls
end subroutine pvls
