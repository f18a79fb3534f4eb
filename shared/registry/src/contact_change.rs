//! A change to some of a contact's items.

use matrika_value::Address;

use crate::{ContactData, Disclosable, Ident};

/// What is `None` stays as it is, and a blank text removes its item.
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
    /// Items to show or to hide.
    pub disclosure: Vec<(Disclosable, bool)>,
}

impl ContactChange {
    pub fn apply(self, data: &mut ContactData) {
        fn set<T>(item: &mut T, value: Option<T>) {
            value.into_iter().for_each(|value| *item = value);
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
        for (item, shown) in self.disclosure {
            if shown {
                data.disclosed.insert(item)
            } else {
                data.disclosed.remove(&item)
            };
        }
    }
}
