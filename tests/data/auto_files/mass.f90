! x' = M^-1 (p - x) with a mass matrix M. The start is read from a file.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*), f(ndim), a(2, 2), b(2, 1), x(2, 1), ir(2), ic(2)
  a(1, 1) = 0
  a(1, 2) = 1 + u(1)**2
  a(2, 1) = 2
  a(2, 2) = 1
  b(1, 1) = par(1) - u(1)**2
  b(2, 1) = u(1) - u(2)
  call ge(0, 2, 2, a, 1, 2, x, 2, b, ir, ic, det)
  f = x(:, 1)
end subroutine func

subroutine stpnt(ndim, u, par, t)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*)
  open(unit=13, file='start.txt', status='old')
  read(13, *) par(1)
  read(13, *) u(1), u(2)
  close(13)
end subroutine stpnt

subroutine bcnd
end subroutine bcnd

subroutine icnd
end subroutine icnd

subroutine fopt
end subroutine fopt

subroutine pvls
end subroutine pvls
