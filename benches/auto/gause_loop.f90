! The orbit from A to O in the model of gause.f90, as a boundary-value problem in u = (x, ln y).
!
! par(1) and par(2) are as there, and par(11) is the time of flight. The orbit leaves A along its
! unstable eigenvector and ends at ln y = par(6), missing O's stable one by par(5) in x.
! par(4) is zero on the curve R, which meets the loops in BH2.

module gause_loop
  implicit none
  double precision, parameter :: beta = 30, rho = 1d-3, lambda_rho = 0.06d0
  double precision, parameter :: x_o = (1 - sqrt(1 - 4*lambda_rho)) / 2, x_a = 1 - x_o
  double precision, parameter :: first_log_y = -11
contains
  pure double precision function response(x, alpha)
    double precision, intent(in) :: x, alpha
    response = x**2 / ((alpha*x + beta)*x + 1)
  end function response

  ! dx/dy along the eigenvector that leaves the axis at x, and its derivatives by par(1) and par(2).
  pure function tilt(x, par)
    double precision, intent(in) :: x, par(2)
    double precision :: tilt(0:2), p, gap
    p = response(x, 100*par(1))
    gap = rho*(1 - 2*x) - (p - 0.01d0*par(2))
    tilt = [p/gap, -100*p**2*(gap + p)/gap**2, -0.01d0*p/gap**2]
  end function tilt
end module gause_loop

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  use gause_loop
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: x, y, p, slope, inverse, rate(2)

  x = u(1)
  y = exp(u(2))
  inverse = 1 / ((100*par(1)*x + beta)*x + 1)
  p = x**2*inverse
  rate = [rho*(x*(1 - x) - lambda_rho) - y*p, p - 0.01d0*par(2)]
  f = par(11)*rate
  if (ijac == 0) return

  slope = x*(beta*x + 2)*inverse**2
  dfdu(:, 1) = par(11)*[rho*(1 - 2*x) - y*slope, slope]
  dfdu(:, 2) = par(11)*[-y*p, 0d0]
  if (ijac == 1) return

  dfdp(:, 1) = par(11)*100*p**2*[y, -1d0]
  dfdp(:, 2) = par(11)*[0d0, -0.01d0]
  dfdp(:, 4:6) = 0
  dfdp(:, 11) = rate
end subroutine func

subroutine bcnd(ndim, par, icp, nbc, u0, u1, fb, ijac, dbc)
  use gause_loop
  implicit none
  integer, intent(in) :: ndim, icp(*), nbc, ijac
  double precision, intent(in) :: par(*), u0(ndim), u1(ndim)
  double precision, intent(out) :: fb(nbc)
  double precision, intent(inout) :: dbc(nbc, *)
  double precision :: at_a(0:2), at_o(0:2)

  at_a = exp(first_log_y)*tilt(x_a, par(1:2))
  at_o = exp(u1(2))*tilt(x_o, par(1:2))
  fb = [u0(1) - x_a - at_a(0), u0(2) - first_log_y, u1(1) - x_o - at_o(0) - par(5), u1(2) - par(6)]
  if (ijac == 0) return

  ! The columns are u0, u1, then the parameters.
  dbc(:, 1:4) = 0
  dbc(1, 1) = 1
  dbc(2, 2) = 1
  dbc(3, 3:4) = [1d0, -at_o(0)]
  dbc(4, 4) = 1
  if (ijac == 1) return

  dbc(:, 5:15) = 0
  dbc(1, 5:6) = -at_a(1:2)
  dbc(3, 5:6) = -at_o(1:2)
  dbc(3, 9) = -1
  dbc(4, 10) = -1
end subroutine bcnd

! An orbit of no length beside A, at a delta near that of the loop.
subroutine stpnt(ndim, u, par, t)
  use gause_loop
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t
  double precision :: at_a(0:2), at_o(0:2)

  par(1:2) = [0.45d0, 0.648d0]
  at_a = exp(first_log_y)*tilt(x_a, par(1:2))
  at_o = exp(first_log_y)*tilt(x_o, par(1:2))
  u = [x_a + at_a(0), first_log_y]
  par(5:6) = [u(1) - x_o - at_o(0), first_log_y]
  par(11) = 0
end subroutine stpnt

subroutine pvls(ndim, u, par)
  use gause_loop
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(in) :: u(ndim)
  double precision, intent(inout) :: par(*)

  par(4) = par(2) - 50*(response(x_o, 100*par(1)) + response(x_a, 100*par(1)))
end subroutine pvls

! AUTO links against these whether or not a problem uses them.
subroutine icnd
end subroutine icnd

subroutine fopt
end subroutine fopt
