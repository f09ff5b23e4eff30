! A constant u = PAR(1), and PAR(2) = 100 |u|. With NDIM = 2, STPNT adds the variable u^2 + t to a stored solution.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  double precision u(ndim), par(*), f(ndim)
  f(1) = 0
  if (ndim > 1) f(2) = 1
end subroutine func

subroutine stpnt(ndim, u, par, t)
  double precision u(ndim), par(*), t
  if (ndim == 1) then
    par(1:2) = (/ -1, 100 /)
    u(1) = -1
  else
    u(2) = u(1)**2 + t
  end if
end subroutine stpnt

subroutine bcnd(ndim, par, icp, nbc, left, right, fb, ijac, dbc)
  double precision par(*), left(ndim), right(ndim), fb(nbc)
  fb(1) = left(1) - par(1)
  fb(2) = par(2) - 100*abs(left(1))
  ! The root is chosen by the start.
  if (nbc > 2) fb(3) = sin(20*(left(2) - left(1)**2))
end subroutine bcnd

subroutine icnd
end subroutine icnd

subroutine fopt
end subroutine fopt

subroutine pvls
end subroutine pvls
