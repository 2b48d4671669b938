// An average with symmetric weights leaves a ramp as it is. Another moves it.
scheme! {
    scheme Plain { field q; pde d_t(q) = x; step q[n+1, i] = q[i] + dt * x[i]; }
    scheme Symmetric: Plain {
        let mean(u)[i] = (u[i-1] + 4 * u[i] + u[i+1]) / 6;
        step mean(q)[n+1, i] = mean(q)[i] + dt * x[i];
    }
    scheme Leaning: Plain {
        let mean(u)[i] = (u[i-1] + 3 * u[i]) / 4;
        step mean(q)[n+1, i] = mean(q)[i] + dt * x[i];
    }
    scheme Corrected: Leaning { step mean(q)[n+1, i] = mean(q)[i] + dt * (x[i] - dx / 4); }
    prove Plain == Symmetric; // true
    prove Plain == Leaning; // false
    prove Plain == Corrected; // true
}
