//! The choice of the variation Δ and the inner product Q.

use anyhow::{Result, bail};
use graphmodes::io::{self, Weights};
use graphmodes::{FourierSpace, InnerProduct, Variation};

use crate::input::Input;
use crate::report::Stage;
use crate::session::Session;

#[derive(clap::Args)]
#[command(next_help_heading = "Space")]
pub struct SpaceArgs {
    /// Q: degree, identity, identity+degree or a FILE [default: degree; identity with --matrix]
    #[arg(long, value_name = "Q")]
    inner_product: Option<String>,
}

impl SpaceArgs {
    pub fn build(&self, input: &Input, session: &Session) -> Result<FourierSpace> {
        session.timed(Stage::Prepare, || {
            let inner_product = self.inner_product(input, session)?;
            Ok(match &input.matrix {
                Some(matrix) if matrix.imaginary.is_some() => bail!("M is complex; give a real matrix"),
                Some(matrix) => FourierSpace::from_matrix(matrix.real.clone(), inner_product)?,
                None => FourierSpace::new(input.graph(session)?, Variation::Laplacian, inner_product)?,
            })
        })
    }

    pub fn build_complex(&self, _: &Input, _: &Session) -> Result<Option<graphmodes::fourier::HermitianSpace>> {
        Ok(None)
    }

    pub fn inner_product(&self, input: &Input, session: &Session) -> Result<InnerProduct> {
        let default = if input.matrix.is_some() { "identity" } else { "degree" };
        Ok(match self.inner_product.as_deref().unwrap_or(default) {
            "degree" => InnerProduct::Degree,
            "identity" => InnerProduct::Identity,
            "identity+degree" => InnerProduct::IdentityPlusDegree,
            path => {
                let read = || io::read_inner_product(path, &input.reading, input.vertex_count(), input.ids());
                match session.timed(Stage::Read, read)? {
                    Weights::Diagonal(table) => InnerProduct::Diagonal(table.values.into_vec()),
                    _ => bail!("{path} holds a matrix; give a vector"),
                }
            }
        })
    }
}
