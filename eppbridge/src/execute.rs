//! Runs one command as one operation of the registry.

use matrika_registry::list::List;
use matrika_registry::login::Login;
use matrika_registry::{
    Header, ObjectOutcome, Registrar, authinfo, contact, domain, info, keyset, nsset, object, poll,
    transfer,
};
use matrika_store::Transaction;
use matrika_value::{ObjectKind, ObjectName};
use secrecy::SecretString;

use crate::command::{Answer, Change, Command, New};
use crate::dialect::Dialect;

/// `list` is the one that this session has prepared.
pub async fn execute(
    tx: &mut Transaction<'_>,
    login: &Login,
    dialect: Dialect,
    list: Option<&List>,
    command: Command,
) -> ObjectOutcome<Answer> {
    login.authorize(tx, command.intent()).await?;
    let by = &login.registrar;
    Ok(match command {
        Command::Check(kind, names) => {
            let availability = info::check(tx, kind, &names).await?;
            Answer::Checked(kind, names.into_iter().zip(availability).collect())
        }
        Command::Info(name, authinfo) => Answer::Info(Box::new(
            info::read(tx, by, &name, authinfo.as_ref()).await?,
        )),
        Command::Create(new, authinfo) => create(tx, by, *new, authinfo.as_ref()).await?,
        Command::Update(change, authinfo) => update(tx, by, *change, authinfo.as_ref())
            .await
            .map(|()| Answer::Done)?,
        Command::Delete(name) => object::delete(tx, by, &name).await.map(|()| Answer::Done)?,
        Command::Renew {
            name,
            current,
            months,
        } => Answer::Renewed(
            ObjectName::domain(&name),
            domain::renew(tx, by, &name, current, months).await?,
        ),
        Command::Transfer(name, authinfo) => {
            transfer::transfer(tx, &name, &authinfo, by).await?;
            match dialect {
                Dialect::Fred => Answer::Done,
                Dialect::Ietf => Answer::Transferred(Box::new(Header::read(tx, &name).await?)),
            }
        }
        Command::LastTransfer(name, authinfo) => Answer::Transferred(Box::new(
            info::last_transfer(tx, by, &name, authinfo.as_ref()).await?,
        )),
        Command::SendAuthinfo(name) => {
            authinfo::send(tx, by, &name).await.map(|()| Answer::Done)?
        }
        Command::Poll => Answer::Polled(poll::head(tx, by).await?),
        Command::Acknowledge(id) => Answer::Acknowledged(poll::acknowledge(tx, by, &id).await?),
        Command::PrepareList(list) => Answer::Prepared(list.count(tx, by).await?, list),
        Command::NextResults => match list {
            Some(list) => list
                .page(tx, by)
                .await
                .map(|(handles, rest)| Answer::Results(handles, Some(rest)))?,
            None => Answer::Results(Vec::new(), None),
        },
    })
}

async fn create(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    new: New,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<Answer> {
    let created = |kind, handle| Answer::Created(ObjectName::new(kind, handle), None);
    match &new {
        New::Contact(handle, data) => contact::create(tx, by, handle, data, authinfo)
            .await
            .map(|()| created(ObjectKind::Contact, handle)),
        New::Nsset(handle, data) => nsset::create(tx, by, handle, data, authinfo)
            .await
            .map(|()| created(ObjectKind::Nsset, handle)),
        New::Keyset(handle, data) => keyset::create(tx, by, handle, data, authinfo)
            .await
            .map(|()| created(ObjectKind::Keyset, handle)),
        New::Domain(name, data, months) => Ok(Answer::Created(
            ObjectName::domain(name),
            Some(domain::create(tx, by, name, data, *months, authinfo).await?),
        )),
    }
}

async fn update(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    change: Change,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    match change {
        Change::Contact(handle, change) => {
            contact::update(tx, by, &handle, *change, authinfo).await
        }
        Change::Domain(name, change) => domain::update(tx, by, &name, &change, authinfo).await,
        Change::Nsset(handle, change) => nsset::update(tx, by, &handle, &change, authinfo).await,
        Change::Keyset(handle, change) => keyset::update(tx, by, &handle, &change, authinfo).await,
    }
}
