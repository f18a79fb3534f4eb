//! `matrika staff`.

use anyhow::Result;
use matrika_daemon::Config;
use matrika_daemon::config::required;
use matrika_registry::secret::Token;
use matrika_registry::staff::member::{self, Role};
use matrika_registry::value::Handle;
use serde_json::json;
use strum::IntoEnumIterator;

use crate::operator::{Operator, one_of};
use crate::output::{Format, say};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Add a member of staff, and print the link at which they set their password and authenticator app
    Add {
        name: Handle,
        /// May be repeated [default: all]
        #[arg(long, value_parser = one_of::<Role>(), value_delimiter = ',')]
        role: Vec<Role>,
    },
    /// List the members
    List(Format),
    /// Replace a member's roles. With none, they can no longer sign in
    Update {
        name: Handle,
        /// May be repeated
        #[arg(long, value_parser = one_of::<Role>(), value_delimiter = ',')]
        role: Vec<Role>,
    },
    /// End a member's password, authenticator and sessions, and print a new link
    Reset { name: Handle },
}

impl Command {
    pub async fn run(self, operator: &Operator, config: &Config) -> Result<()> {
        let (registry, url) = (&operator.registry, required(&config.staff.url, "staff.url")?);
        let request = |action, name: &Handle| operator.request(action).with("name", name.as_str());
        let invitation = |name, token: Token| {
            say(&format!(
                "Give {name} this link. It is good once, for three days:\n{url}enrol?token={}",
                token.expose()
            ))
        };
        match self {
            Self::Add { name, role } => {
                let roles = if role.is_empty() { Role::iter().collect() } else { role };
                invitation(
                    &name,
                    registry
                        .perform(request("staff-add", &name), async |work| member::add(work, &name, &roles).await)
                        .await?,
                )
            }
            Self::List(format) => {
                let members = registry.transact(operator.request("staff-list"), member::list).await?;
                format.table(members.iter().map(|member| json!(member)).collect(), &["name", "roles", "is_enrolled"])
            }
            Self::Update { name, role } => {
                registry
                    .perform(request("staff-update", &name), async |work| member::set_roles(work, &name, &role).await)
                    .await?;
                say(&if role.is_empty() {
                    format!("{name} has no role, and cannot sign in.")
                } else {
                    format!("Updated {name}.")
                })
            }
            Self::Reset { name } => invitation(
                &name,
                registry.perform(request("staff-reset", &name), async |work| member::invite(work, &name).await).await?,
            ),
        }
    }
}
