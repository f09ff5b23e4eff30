! The equations of benches/models/hodgkin-huxley.ron, with u(1) = v / 100 and par(1) = i / 100.

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: v, m, h, n, x(2), decay(2), opening(3), closing(3), opening_v(3), closing_v(3)
  integer :: k

  v = 100*u(1)
  m = u(2)
  h = u(3)
  n = u(4)
  x = [v + 40, v + 55]/10
  decay = exp(-x)
  opening = [x(1)/(1 - decay(1)), 0.07d0*exp(-(v + 65)/20), 0.1d0*x(2)/(1 - decay(2))]
  closing = [4*exp(-(v + 65)/18), 1/(1 + exp(-(v + 35)/10)), 0.125d0*exp(-(v + 65)/80)]
  f(1) = par(1) - (120*m**3*h*(v - 50) + 36*n**4*(v + 77) + 0.3d0*(v + 54.4d0))/100
  f(2:4) = opening*(1 - u(2:4)) - closing*u(2:4)
  if (ijac == 0) return

  opening_v = [(1 - decay(1)*opening(1))/(10*(1 - decay(1))), -opening(2)/20, &
               (0.1d0 - decay(2)*opening(3))/(10*(1 - decay(2)))]
  closing_v = [-closing(1)/18, closing(2)*(1 - closing(2))/10, -closing(3)/80]
  dfdu = 0
  dfdu(1, :) = -[120*m**3*h + 36*n**4 + 0.3d0, 3.6d0*m**2*h*(v - 50), 1.2d0*m**3*(v - 50), 1.44d0*n**3*(v + 77)]
  do k = 1, 3
    dfdu(k + 1, 1) = 100*(opening_v(k)*(1 - u(k + 1)) - closing_v(k)*u(k + 1))
    dfdu(k + 1, k + 1) = -opening(k) - closing(k)
  end do
  if (ijac == 1) return

  dfdp(:, 1) = [1d0, 0d0, 0d0, 0d0]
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
