//! Runs one command as one operation of the registry.

use matrika_registry::list::List;
use matrika_registry::login::Login;
use matrika_registry::{
    Header, ObjectOutcome, Registrar, authinfo, contact, domain, info, keyset, nsset, object, poll, transfer,
};
use matrika_store::Work;
use matrika_value::{Kind, Name};
use secrecy::SecretString;

use crate::command::{Answer, Change, Command, New};
use crate::dialect::Dialect;

/// `list` is the one that this session has prepared.
pub async fn execute(
    work: &mut Work<'_>,
    login: &Login,
    dialect: Dialect,
    list: Option<&List>,
    command: Command,
) -> ObjectOutcome<Answer> {
    login.authorize(work, command.intent()).await?;
    let by = &login.registrar;
    Ok(match command {
        Command::Check(kind, names) => {
            let availability = info::check(work, kind, &names).await?;
            Answer::Checked(kind, names.into_iter().zip(availability).collect())
        }
        Command::Info(name, authinfo) => Answer::Info(Box::new(info::read(work, by, &name, authinfo.as_ref()).await?)),
        Command::Create(new, authinfo) => create(work, by, *new, authinfo.as_ref()).await?,
        Command::Update(change, authinfo) => {
            update(work, by, *change, authinfo.as_ref()).await.map(|()| Answer::Done)?
        }
        Command::Delete(name) => object::delete(work, by, &name).await.map(|()| Answer::Done)?,
        Command::Renew { name, current, months } => {
            Answer::Renewed(Name::domain(&name), domain::renew(work, by, &name, current, months).await?)
        }
        Command::Transfer(name, authinfo) => {
            transfer::transfer(work, &name, &authinfo, by).await?;
            match dialect {
                Dialect::Fred => Answer::Done,
                Dialect::Ietf => Answer::Transferred(Box::new(Header::read(work, &name).await?)),
            }
        }
        Command::LastTransfer(name, authinfo) => {
            Answer::Transferred(Box::new(info::last_transfer(work, by, &name, authinfo.as_ref()).await?))
        }
        Command::SendAuthinfo(name) => authinfo::send(work, by, &name).await.map(|()| Answer::Done)?,
        Command::Poll => Answer::Polled(poll::head(work, by).await?),
        Command::Acknowledge(id) => Answer::Acknowledged(poll::acknowledge(work, by, &id).await?),
        Command::PrepareList(list) => Answer::Prepared(list.count(work, by).await?, list),
        Command::NextResults => match list {
            Some(list) => list.page(work, by).await.map(|(handles, rest)| Answer::Results(handles, Some(rest)))?,
            None => Answer::Results(Vec::new(), None),
        },
    })
}

async fn create(
    work: &mut Work<'_>,
    by: &Registrar,
    new: New,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<Answer> {
    let created = |kind, handle| Answer::Created(Name::new(kind, handle), None);
    match &new {
        New::Contact(handle, data) => {
            contact::create(work, by, handle, data, authinfo).await.map(|()| created(Kind::Contact, handle))
        }
        New::Nsset(handle, data) => {
            nsset::create(work, by, handle, data, authinfo).await.map(|()| created(Kind::Nsset, handle))
        }
        New::Keyset(handle, data) => {
            keyset::create(work, by, handle, data, authinfo).await.map(|()| created(Kind::Keyset, handle))
        }
        New::Domain(name, data, months) => Ok(Answer::Created(
            Name::domain(name),
            Some(domain::create(work, by, name, data, *months, authinfo).await?),
        )),
    }
}

async fn update(
    work: &mut Work<'_>,
    by: &Registrar,
    change: Change,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    match change {
        Change::Contact(handle, change) => contact::update(work, by, &handle, *change, authinfo).await,
        Change::Domain(name, change) => domain::update(work, by, &name, &change, authinfo).await,
        Change::Nsset(handle, change) => nsset::update(work, by, &handle, &change, authinfo).await,
        Change::Keyset(handle, change) => keyset::update(work, by, &handle, &change, authinfo).await,
    }
}
