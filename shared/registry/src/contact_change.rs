//! Describes and applies a change to some of a contact's items.

use matrika_store::settings::RegistrySettings;
use matrika_value::{Address, FieldErrors};

use crate::{ContactData, Disclosable, Ident, IntForm};

/// An update of a contact. A field that is `None` stays as it is. A blank text, or `Some(None)`,
/// removes its item.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ContactChange {
    pub name: Option<String>,
    pub organization: Option<String>,
    pub address: Option<Address>,
    /// The change to the `int` form, which may be empty. It is `None` if the author does not know
    /// of that form.
    pub int_form: Option<PostalChange>,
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

/// An update of one postal form. A field that is `None` stays as it is.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PostalChange {
    pub name: Option<String>,
    pub organization: Option<String>,
    pub address: Option<Address>,
}

impl ContactChange {
    /// Returns the change that has only the items in which `new` differs from `old`.
    pub fn between(old: &ContactData, new: &ContactData) -> Self {
        fn changed<T: PartialEq + Clone>(old: &T, new: &T) -> Option<T> {
            (old != new).then(|| new.clone())
        }
        let optional_text = |old, new| changed(old, new).map(Option::<String>::unwrap_or_default);

        let flags = old.disclosed.symmetric_difference(&new.disclosed);
        Self {
            name: changed(&old.name, &new.name),
            organization: optional_text(&old.organization, &new.organization),
            address: changed(&old.address, &new.address),
            int_form: None,
            mailing_address: changed(&old.mailing_address, &new.mailing_address),
            phone: optional_text(&old.phone, &new.phone),
            fax: optional_text(&old.fax, &new.fax),
            email: changed(&old.email, &new.email),
            notify_email: optional_text(&old.notify_email, &new.notify_email),
            vat: optional_text(&old.vat, &new.vat),
            ident: changed(&old.ident, &new.ident),
            disclosure: flags
                .map(|item| (*item, new.disclosed.contains(item)))
                .collect(),
        }
    }

    /// Names the form field at which each changed item begins.
    pub fn fields(&self) -> Vec<&'static str> {
        let items = [
            ("name", self.name.is_some()),
            ("organization", self.organization.is_some()),
            ("street", self.address.is_some()),
            ("mailing_address.street", self.mailing_address.is_some()),
            ("phone", self.phone.is_some()),
            ("fax", self.fax.is_some()),
            ("email", self.email.is_some()),
            ("notify_email", self.notify_email.is_some()),
            ("vat", self.vat.is_some()),
            ("ident", self.ident.is_some()),
            ("disclosed", !self.disclosure.is_empty()),
        ];
        let changed = items.into_iter().filter(|(_, is_changed)| *is_changed);
        changed.map(|(field, _)| field).collect()
    }

    /// Returns what a stored contact becomes, or every error in that.
    pub(crate) fn applied_to(
        self,
        old: &ContactData,
        settings: &RegistrySettings,
    ) -> Result<ContactData, FieldErrors> {
        let knows_int_form = self.int_form.is_some();
        let mut new = old.clone();
        self.apply(&mut new);
        let mut new = new.cleaned(settings)?;

        // An `int` form that the author cannot see would go on giving the old name or address.
        if !knows_int_form && !new.has_postal_info_of(old) {
            new.int_form = None;
        }
        Ok(new)
    }

    /// Writes the change into `data`, which then needs [`ContactData::cleaned`].
    pub fn apply(self, data: &mut ContactData) {
        if let Some(int_change) = self.int_form {
            let changes_loc =
                self.name.is_some() || self.organization.is_some() || self.address.is_some();
            if int_change != PostalChange::default() {
                change_int_form(data, int_change);
            }
            if let Some(form) = &mut data.int_form {
                form.is_only_form &= !changes_loc;
                if form.is_only_form {
                    data.name = form.name.clone();
                    data.organization = form.organization.clone();
                    data.address = form.address.clone();
                }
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

/// Changes the `int` form. One that does not exist yet starts from the `loc` form.
fn change_int_form(data: &mut ContactData, change: PostalChange) {
    let is_new_contact = data.name.is_empty();
    let form = data.int_form.get_or_insert_with(|| IntForm {
        is_only_form: is_new_contact,
        ..IntForm::derived_from(&data.name, data.organization.as_deref(), &data.address)
    });
    set(&mut form.name, change.name);
    set(&mut form.organization, change.organization.map(Some));
    set(&mut form.address, change.address);
}

fn set<T>(item: &mut T, new_value: Option<T>) {
    if let Some(value) = new_value {
        *item = value;
    }
}
