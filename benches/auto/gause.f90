! The harvested Gause model at beta = 30, rho = 0.001, lambda_rho = 0.06.
!
! par(1) = alpha / 100 and par(2) = 100 delta, so that a step weighs them like the state.
! u = (x, y), or (x, ln y) if par(3) = 1, which the cycles need near the loop.

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision, parameter :: beta = 30, rho = 1d-3, lambda_rho = 0.06d0
  double precision :: alpha, delta, x, y, p, slope, dy_du, factor, inverse
  logical :: logarithmic

  alpha = 100*par(1)
  delta = 0.01d0*par(2)
  logarithmic = par(3) > 0.5d0
  x = u(1)
  if (logarithmic) then
    y = exp(u(2))
    dy_du = y
    factor = 1
  else
    y = u(2)
    dy_du = 1
    factor = y
  end if
  inverse = 1 / ((alpha*x + beta)*x + 1)
  p = x**2*inverse

  f(1) = rho*(x*(1 - x) - lambda_rho) - y*p
  f(2) = factor*(p - delta)
  if (ijac == 0) return

  slope = x*(beta*x + 2)*inverse**2
  dfdu(1, 1) = rho*(1 - 2*x) - y*slope
  dfdu(1, 2) = -dy_du*p
  dfdu(2, 1) = factor*slope
  dfdu(2, 2) = merge(0d0, p - delta, logarithmic)
  if (ijac == 1) return

  dfdp(:, 1) = 100*p**2*[y, -factor]
  dfdp(:, 2) = [0d0, -0.01d0*factor]
end subroutine func

! The constants files give the starting points.
subroutine stpnt
end subroutine stpnt

subroutine pvls
end subroutine pvls

! AUTO links against these whether or not a problem uses them.
subroutine bcnd
end subroutine bcnd

subroutine icnd
end subroutine icnd

subroutine fopt
end subroutine fopt
