//! A declaration compiles in odd surroundings.

#[test]
fn generated_code_is_hygienic() {
    #[allow(dead_code, non_upper_case_globals)]
    mod hostile {
        #![no_implicit_prelude]
        struct Vec;
        struct Option;
        struct Some;
        struct S;
        mod core {}
        mod rt {}
        const at: () = ();

        ::scheme_runtime::scheme! {
            /// The names here are those of generated code.
            #[derive(::core::default::Default)]
            pub(super) scheme Step0 {
                field weights;
                param carry, steps, r#type;
                pde d_t(weights) = (carry + steps + r#type) * weights;
                let parameters = carry + steps + r#type;
                let at[i] = parameters * weights[i];
                step weights[n+1, i] = weights[i] + dt * at[i];
                prove order(1);
            }
        }
    }
    let scheme = hostile::Step0 { carry: 1.0, r#type: 2.0, ..Default::default() };
    assert_eq!(scheme.amplification(0.5, [0.1], [1.0]), 2.5.into());
}

#[test]
fn a_declaration_works_inside_a_function_and_a_macro() {
    macro_rules! theta_scheme {
        ($visibility:vis $name:ident, $weight:expr, $order:literal) => {
            scheme_runtime::scheme! {
                $visibility scheme $name {
                    field q;
                    param beta;
                    pde d_t(q) = beta * q;
                    step q[n+1, i] = q[i] + dt * beta * ($weight * q[n+1, i] + (1 - $weight) * q[i]);
                    prove order($order);
                }
            }
        };
    }
    theta_scheme!(Trapezoid, 1 - 1 / 2, 2);
    theta_scheme!(pub Backward, 1, 1);
    assert_eq!(Trapezoid { beta: 1.0 }.amplification(1.0, [1.0], [0.0]), 3.0.into());
    assert!(Backward::report().contains("proved: order(1)"));
}
