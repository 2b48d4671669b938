// Weighting each destruction term by new over old value is first order and positive for any step, but loses
// the total.
scheme_runtime::scheme! {
    pub scheme PatankarEuler {
        field food, algae;
        param growth, death;
        pde d_t(food) = death * algae - growth * algae * food;
        pde d_t(algae) = growth * algae * food - death * algae;
        number uptake = growth * algae * dt;
        number loss = death * dt;
        step food[n+1, i] = food[i] + dt * (death * algae[i] - growth * algae[i] * food[n+1, i]);
        step algae[n+1, i] = algae[i] + dt * (growth * algae[i] * food[i] - death * algae[n+1, i]);
        prove order(1); // true
        prove order(2); // false
        prove positive(uptake in 0.., loss in 0..); // true
        prove positive(uptake in 0.., loss in -0.01..); // false
        prove positive(uptake in 0.., loss in -0.01.., of = algae); // false
    }
}
