//! Describes and applies a change to some of a contact's items.

use matrika_value::Address;

use crate::{ContactData, Disclosable, Ident};

/// An update of a contact. A field that is `None` stays as it is. A blank text, or `Some(None)`,
/// removes its item.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ContactChange {
    pub name: Option<String>,
    pub organization: Option<String>,
    pub address: Option<Address>,
    pub mailing_address: Option<Option<Address>>,
    pub phone: Option<String>,
    pub fax: Option<String>,
    pub email: Option<String>,
    pub notify_email: Option<String>,
    pub vat: Option<String>,
    pub ident: Option<Option<Ident>>,
    /// The disclosure flags to change: `true` discloses the item, and `false` hides it.
    pub disclosure: Vec<(Disclosable, bool)>,
}

impl ContactChange {
    /// Writes the change into `data`, which then needs [`ContactData::cleaned`].
    pub fn apply(self, data: &mut ContactData) {
        fn set<T>(item: &mut T, new_value: Option<T>) {
            if let Some(value) = new_value {
                *item = value;
            }
        }

        set(&mut data.name, self.name);
        set(&mut data.organization, self.organization.map(Some));
        set(&mut data.address, self.address);
        set(&mut data.mailing_address, self.mailing_address);
        set(&mut data.phone, self.phone.map(Some));
        set(&mut data.fax, self.fax.map(Some));
        set(&mut data.email, self.email);
        set(&mut data.notify_email, self.notify_email.map(Some));
        set(&mut data.vat, self.vat.map(Some));
        set(&mut data.ident, self.ident);

        for (item, is_disclosed) in self.disclosure {
            if is_disclosed {
                data.disclosed.insert(item);
            } else {
                data.disclosed.remove(&item);
            }
        }
    }
}
