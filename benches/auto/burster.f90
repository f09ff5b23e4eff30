! The equations of benches/models/burster.ron, with par(1) = i.

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision, parameter :: r = 0.006d0

  f = [u(2) + u(1)**2*(3 - u(1)) - u(3) + par(1), 1 - 5*u(1)**2 - u(2), r*(4*(u(1) + 1.6d0) - u(3))]
  if (ijac == 0) return

  dfdu(:, 1) = [u(1)*(6 - 3*u(1)), -10*u(1), 4*r]
  dfdu(:, 2) = [1d0, -1d0, 0d0]
  dfdu(:, 3) = [-1d0, 0d0, -r]
  if (ijac == 1) return

  dfdp(:, 1) = [1d0, 0d0, 0d0]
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
