! x' = (x - b)^2 - (a - b - b^2)^2 + c - 2 b. Two branches in a cross at x = b, a = b + b^2, c = 2 b.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*), f(ndim)
  f(1) = (u(1) - par(2))**2 - (par(1) - par(2) - par(2)**2)**2 + par(3) - 2*par(2)
end subroutine func

subroutine stpnt(ndim, u, par, t)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*)
  par(1:3) = [-1d0, 0d0, 0d0]
  u(1) = -1
end subroutine stpnt

subroutine bcnd
end subroutine bcnd

subroutine icnd
end subroutine icnd

subroutine fopt
end subroutine fopt

subroutine pvls
end subroutine pvls
