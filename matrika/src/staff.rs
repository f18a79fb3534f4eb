//! `matrika staff`: manages the accounts of the staff's pages.

use anyhow::Result;
use matrika_daemon::Config;
use matrika_daemon::config::required;
use matrika_store::secret::Token;
use matrika_validation::staff::member;
use matrika_validation::staff::member::Role;
use matrika_value::Handle;
use serde_json::json;
use strum::IntoEnumIterator;

use crate::input::one_of;
use crate::operator::Operator;
use crate::output::{Format, print_line};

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
        let store = &operator.store;
        let staff_url = required(&config.staff.url, "staff.url")?.to_string();
        let request_for =
            |action, name: &Handle| operator.request(action).with("name", name.as_str());

        match self {
            Self::Add { name, role } => {
                let roles = if role.is_empty() {
                    Role::iter().collect()
                } else {
                    role
                };
                let request = request_for("staff-add", &name);
                let token = store
                    .perform(request, async |tx| member::add(tx, &name, &roles).await)
                    .await?;
                print_invitation(&name, &staff_url, &token)
            }
            Self::List(format) => {
                let request = operator.request("staff-list");
                let members = store.transact(request, member::list).await?;
                let rows = members.iter().map(|member| json!(member)).collect();
                format.print_table(rows, &["name", "roles", "enrolled"])
            }
            Self::Update { name, role } => {
                let request = request_for("staff-update", &name);
                store
                    .perform(request, async |tx| {
                        member::set_roles(tx, &name, &role).await
                    })
                    .await?;
                print_line(&format!("Updated {name}."))
            }
            Self::Suspend { name } => {
                let request = request_for("staff-suspend", &name);
                store
                    .perform(request, async |tx| member::set_roles(tx, &name, &[]).await)
                    .await?;
                print_line(&format!(
                    "Suspended {name}. `matrika staff update {name} --role ROLE` undoes this."
                ))
            }
            Self::Reset { name } => {
                let request = request_for("staff-reset", &name);
                let token = store
                    .perform(request, async |tx| member::invite(tx, &name).await)
                    .await?;
                print_invitation(&name, &staff_url, &token)
            }
        }
    }
}

fn print_invitation(name: &Handle, staff_url: &str, token: &Token) -> Result<()> {
    print_line(&format!(
        "Give {name} this link. It is good once, for {} hours:\n{staff_url}enrol?token={}",
        member::INVITATION_HOURS,
        token.expose()
    ))
}
