! Bratu's problem u'' + p exp(u) = 0 with u(0) = u(1) = 0. par(1) is p, and par(2) shows u'(0).

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: heat

  heat = exp(u(1))
  f = [u(2), -par(1)*heat]
  if (ijac == 0) return

  dfdu(:, 1) = [0d0, f(2)]
  dfdu(:, 2) = [1d0, 0d0]
  if (ijac == 1) return

  dfdp(:, 1) = [0d0, -heat]
end subroutine func

subroutine bcnd(ndim, par, icp, nbc, u0, u1, fb, ijac, dbc)
  implicit none
  integer, intent(in) :: ndim, icp(*), nbc, ijac
  double precision, intent(in) :: par(*), u0(ndim), u1(ndim)
  double precision, intent(out) :: fb(nbc)
  double precision, intent(inout) :: dbc(nbc, *)

  fb = [u0(1), u1(1)]
  if (ijac == 0) return

  ! The columns are u0, u1, then the parameters.
  dbc(:, 1:4) = 0
  dbc(1, 1) = 1
  dbc(2, 3) = 1
  if (ijac == 2) dbc(:, 5) = 0
end subroutine bcnd

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t
  u = 0.00505d0*[t*(1 - t), 1 - 2*t]
end subroutine stpnt

subroutine pvls(ndim, u, par)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(in) :: u(ndim)
  double precision, intent(inout) :: par(*)
  double precision, external :: getp
  par(2) = getp('BV0', 2, u)
end subroutine pvls

subroutine icnd
end subroutine icnd

subroutine fopt
end subroutine fopt
