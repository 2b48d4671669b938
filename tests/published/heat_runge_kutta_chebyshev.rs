// With s undamped stages the Chebyshev recurrence is first order, and stable for s^2 forward Euler steps.
// Here s = 3.
scheme_runtime::scheme! {
    pub scheme RungeKuttaChebyshev {
        field q;
        param alpha;
        pde d_t(q) = alpha * d_xx(q);
        number d = alpha * dt / dx^2;
        let l(u)[i] = d * (u[i+1] - 2 * u[i] + u[i-1]);
        let y1[i] = q[i] + 1/9 * l(q)[i];
        let y2[i] = 2 * y1[i] - q[i] + 2/9 * l(y1)[i];
        step q[n+1, i] = 2 * y2[i] - y1[i] + 2/9 * l(y2)[i];
        prove order(time = 1, space = 2); // true
        prove order(2); // false
        prove conservative; // true
        prove stable(d in 0..=9/2); // true
        prove stable(d in 0..=4.55); // false
        prove monotone(d in 0..=9/2); // false
    }
}
