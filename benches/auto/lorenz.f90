! The Lorenz equations, with par(1) = rho and par(2) = sigma - 10.

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision, parameter :: beta = 8d0/3
  double precision :: sigma

  sigma = 10 + par(2)
  f = [sigma*(u(2) - u(1)), (par(1) - u(3))*u(1) - u(2), u(1)*u(2) - beta*u(3)]
  if (ijac == 0) return

  dfdu(:, 1) = [-sigma, par(1) - u(3), u(2)]
  dfdu(:, 2) = [sigma, -1d0, u(1)]
  dfdu(:, 3) = [0d0, -u(1), -beta]
  if (ijac == 1) return

  dfdp(:, 1) = [0d0, u(1), 0d0]
  dfdp(:, 2) = [u(2) - u(1), 0d0, 0d0]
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
