//! `matrika staff`.

use anyhow::Result;
use matrika_daemon::Config;
use matrika_daemon::config::required;
use matrika_store::secret::Token;
use matrika_validation::staff::member;
use matrika_validation::staff::member::Role;
use matrika_value::Handle;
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
    /// Replace a member's roles. This also ends a suspension
    Update {
        name: Handle,
        /// May be repeated
        #[arg(long, required = true, value_parser = one_of::<Role>(), value_delimiter = ',')]
        role: Vec<Role>,
    },
    /// Take all of a member's roles away, so that they can no longer sign in
    Suspend { name: Handle },
    /// End a member's password, authenticator and sessions, and print a new link
    Reset { name: Handle },
}

impl Command {
    pub async fn run(self, operator: &Operator, config: &Config) -> Result<()> {
        let (store, url) = (&operator.store, required(&config.staff.url, "staff.url")?);
        let request = |action, name: &Handle| operator.request(action).with("name", name.as_str());
        let invitation = |name, token: Token| {
            say(&format!(
                "Give {name} this link. It is good once, for {} hours:\n{url}enrol?token={}",
                member::INVITATION_HOURS,
                token.expose()
            ))
        };
        match self {
            Self::Add { name, role } => {
                let roles = if role.is_empty() {
                    Role::iter().collect()
                } else {
                    role
                };
                invitation(
                    &name,
                    store
                        .perform(request("staff-add", &name), async |tx| {
                            member::add(tx, &name, &roles).await
                        })
                        .await?,
                )
            }
            Self::List(format) => {
                let members = store
                    .transact(operator.request("staff-list"), member::list)
                    .await?;
                format.table(
                    members.iter().map(|member| json!(member)).collect(),
                    &["name", "roles", "enrolled"],
                )
            }
            Self::Update { name, role } => {
                store
                    .perform(request("staff-update", &name), async |tx| {
                        member::set_roles(tx, &name, &role).await
                    })
                    .await?;
                say(&format!("Updated {name}."))
            }
            Self::Suspend { name } => {
                store
                    .perform(request("staff-suspend", &name), async |tx| {
                        member::set_roles(tx, &name, &[]).await
                    })
                    .await?;
                say(&format!(
                    "Suspended {name}. `matrika staff update {name} --role ROLE` undoes this."
                ))
            }
            Self::Reset { name } => invitation(
                &name,
                store
                    .perform(request("staff-reset", &name), async |tx| {
                        member::invite(tx, &name).await
                    })
                    .await?,
            ),
        }
    }
}
