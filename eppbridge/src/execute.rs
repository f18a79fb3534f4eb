//! Runs one command as one operation of the registry.

use matrika_epp::dialect::Dialect;
use matrika_registry::list::List;
use matrika_registry::login::Login;
use matrika_registry::{
    Header, ObjectOutcome, Registrar, authinfo, contact, contact_update, domain, info, keyset,
    nsset, object, poll, transfer,
};
use matrika_store::Transaction;
use matrika_value::{ObjectKind, ObjectName};
use secrecy::SecretString;

use crate::command::{Answer, Command, NewObject, ObjectChange};

/// Authorizes a command and runs it. `list` is the list that the session has prepared, if any.
pub async fn execute(
    tx: &mut Transaction<'_>,
    login: &Login,
    dialect: Dialect,
    list: Option<&List>,
    command: Command,
) -> ObjectOutcome<Answer> {
    login.authorize(tx, command.intent()).await?;

    let registrar = &login.registrar;
    let answer = match command {
        Command::Check(kind, names) => {
            let availability = info::check(tx, kind, &names).await?;
            Answer::Checked(kind, names.into_iter().zip(availability).collect())
        }
        Command::Info(name, authinfo) => {
            let info = info::read(tx, registrar, &name, authinfo.as_ref()).await?;
            Answer::Info(Box::new(info))
        }
        Command::Create(new, authinfo) => create(tx, registrar, &new, authinfo.as_ref()).await?,
        Command::Update(change, authinfo) => {
            update(tx, registrar, *change, authinfo.as_ref()).await?;
            Answer::Done
        }
        Command::Delete(name) => {
            object::delete(tx, registrar, &name).await?;
            Answer::Done
        }
        Command::Renew {
            name,
            current_expiry,
            months,
        } => {
            let expires_on = domain::renew(tx, registrar, &name, current_expiry, months).await?;
            Answer::Renewed(ObjectName::domain(&name), expires_on)
        }
        Command::Transfer(name, authinfo) => {
            transfer::transfer(tx, &name, &authinfo, registrar).await?;
            match dialect {
                Dialect::Fred => Answer::Done,
                Dialect::Ietf => Answer::Transferred(Box::new(Header::read(tx, &name).await?)),
            }
        }
        Command::TransferQuery(name, authinfo) => {
            let header = info::last_transfer(tx, registrar, &name, authinfo.as_ref()).await?;
            Answer::Transferred(Box::new(header))
        }
        Command::SendAuthinfo(name) => {
            authinfo::send(tx, registrar, &name).await?;
            Answer::Done
        }
        Command::Poll => Answer::Polled(poll::peek(tx, registrar).await?),
        Command::Acknowledge(id) => {
            Answer::Acknowledged(poll::acknowledge(tx, registrar, &id).await?)
        }
        Command::PrepareList(list) => {
            let count = list.count(tx, registrar).await?;
            Answer::ListPrepared { count, list }
        }
        Command::GetResults => next_page(tx, registrar, list).await?,
    };
    Ok(answer)
}

async fn next_page(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    list: Option<&List>,
) -> ObjectOutcome<Answer> {
    let Some(list) = list else {
        return Ok(Answer::ListPage {
            handles: Vec::new(),
            rest: None,
        });
    };
    let (handles, rest) = list.next_page(tx, registrar).await?;
    Ok(Answer::ListPage {
        handles,
        rest: Some(rest),
    })
}

async fn create(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    new: &NewObject,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<Answer> {
    let created = |kind, handle| Answer::Created(ObjectName::new(kind, handle), None);
    match new {
        NewObject::Contact(handle, data) => {
            contact::create(tx, registrar, handle, data, authinfo).await?;
            Ok(created(ObjectKind::Contact, handle))
        }
        NewObject::Nsset(handle, data) => {
            nsset::create(tx, registrar, handle, data, authinfo).await?;
            Ok(created(ObjectKind::Nsset, handle))
        }
        NewObject::Keyset(handle, data) => {
            keyset::create(tx, registrar, handle, data, authinfo).await?;
            Ok(created(ObjectKind::Keyset, handle))
        }
        NewObject::Domain { name, data, months } => {
            let expires_on = domain::create(tx, registrar, name, data, *months, authinfo).await?;
            Ok(Answer::Created(ObjectName::domain(name), Some(expires_on)))
        }
    }
}

async fn update(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    change: ObjectChange,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    match change {
        ObjectChange::Contact(handle, change) => {
            contact_update::update(tx, registrar, &handle, *change, authinfo).await
        }
        ObjectChange::Domain(name, change) => {
            domain::update(tx, registrar, &name, &change, authinfo).await
        }
        ObjectChange::Nsset(handle, change) => {
            nsset::update(tx, registrar, &handle, &change, authinfo).await
        }
        ObjectChange::Keyset(handle, change) => {
            keyset::update(tx, registrar, &handle, &change, authinfo).await
        }
    }
}
