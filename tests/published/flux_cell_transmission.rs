// Passing the lesser of demand and supply is Godunov's scheme for the traffic equation, and keeps the density
// between empty and jammed if no car crosses more than a cell in a step.
scheme_runtime::scheme! {
    /// Cell transmission with Greenshields' parabola. The density is a share of that of a jam.
    pub scheme CellTransmission {
        field rho;
        param v;
        fn flow(r) = r * (1 - r);
        pde d_t(rho) + v * d_x(flow(rho)) = 0;
        number c = v * dt / dx;
        let demand[i] = flow(min(rho[i], 1/2));
        let supply[i] = flow(max(rho[i], 1/2));
        let passed[i+1/2] = min(demand[i], supply[i+1]);
        step rho[n+1, i] = rho[i] - c * (passed[i+1/2] - passed[i-1/2]);
        prove order(1); // true
        prove conservative; // true
        prove monotone(c in 0..=1, rho in 0..=1); // true
        prove tvd(c in 0..=1, rho in 0..=1); // true
        prove positive(c in 0..=1, rho in 0..=1); // true
        prove monotone(c in 0..=1, rho in 0..=11/10); // false
        prove positive(c in 0..=11/10, rho in 0..=1); // false
    }
}
