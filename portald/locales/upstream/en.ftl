## Beside another registry: waiting, and its refusals

waiting-title = Waiting for the registry
waiting = The domain registry has not answered yet. We have kept your request, and keep trying.
waiting-stay = This page shows the result when it comes.
waiting-leave = This page shows the result when it comes. You can also close it: we will e-mail you once it is done.
link-look-again = Look again
transfer-pending-title = Waiting for your registrar
transfer-pending = The registry has asked the registrar of { $value } to let the contact go. That can take a few days, and the registrar can speed it up. We will write to the contact's e-mail address once it has moved. Keep this page's address if you want to look for yourself.
registry-says = It says: “{ $value }”
objection-not-found = { refusal-not-found }
objection-wrong-authinfo = The transfer password is wrong, or has expired.
objection-needs-authinfo = The registry needs the contact's transfer password for this. Its registrar will give it to you.
objection-no-email = The registry could not e-mail the transfer password. Ask the contact's registrar for it.
objection-taken = The registry does not have this handle free. Choose another or, if the contact is yours, use that contact.
objection-handle-length = The registry takes handles of 3 to 16 characters.
objection-prohibited = The registry does not allow this now.
objection-unsupported = The registry does not offer this.
objection-transfer-pending = A transfer of this contact is already waiting for its registrar.
objection-rejected = The contact's registrar has rejected the transfer. Ask them why.
objection-invalid = The registry has not accepted this.
objection-ignored = The registry still shows the former value. It may need to check the change first.
objection-lost = The registry no longer has this contact under our care, so nothing was changed there.
objection-identified = Another identity has this handle.
objection-failed = The registry has failed to do this. Try again later.
objection-abandoned = Our staff have cancelled this, as the registry could not do it. Try again.
refusal-not-fetched = We must first get this contact from the registry. Start at “{ link-transfer }”.
refusal-transfer-pending = { objection-transfer-pending } We will e-mail the contact once it has moved.
refusal-too-many-requests = You have asked the registry for a lot today. Try again in a few hours.
refusal-not-holder = Only the contact's registrar can change this.
refusal-only-upstream = This can only be done at the domain registry itself.

## Takeover

transfer-stays = The contact stays with its registrar, and you go on changing it there. We read it from the registry.
hint-authinfo-mailed = If you have none, leave this empty, and the registry will e-mail one to the contact.
hint-authinfo-needed = The contact's registrar will give it to you.
hint-authinfo-opens = If the registry hides the contact's details from us, this opens them. The contact's registrar will give it to you. Nothing moves.
done-authinfo-mailed = The registry has e-mailed the transfer password to the contact. Enter it below.
done-fetched = We have found the contact. One step remains before you can sign in with it.
unreachable-release = Get a new transfer password for the contact. Have a registrar take it over and correct it, and then start again.
unreachable-ask-staff = The contact is already with us. Ask our staff to let it go, so that a registrar can correct it.
button-release = Get a transfer password
released-title = The contact is free to leave
released = Give this transfer password to the registrar that is to take the contact over. The registry may let it expire, so use it soon.
request-elsewhere-title = Ask the domain registry
request-elsewhere = This service runs beside the domain registry, and cannot send a transfer password or block a domain. The registry's own pages can.

## The account

unproved-email-title = Confirm your new e-mail address
unproved-phone-title = Confirm your new phone number
unproved = It was changed in the registry. Until you confirm it, it cannot be used to replace a forgotten password, and no site is told that it is verified. If you did not change it, ask your registrar.
link-prove = Confirm it
button-prove = Send a code there
change-waits = Your last change is still on its way to the registry.
change-refused = The registry has not taken your last change. See why.
edited-elsewhere = You change these details at your registrar, { $value }. We read them from the registry.
contact-unreadable = The registry no longer shows us all of your contact, so these details may be out of date. Enter its current transfer password.
contact-lost = The registry no longer has this contact under your name, or it has left our care. These details are now ours alone, and no domain uses them.
button-refresh = Read them again now
done-refreshed = These are the registry's current details.
done-refresh-later = The registry has not answered yet. We keep trying.
ended-releasing = Your identity has ended. The contact stays in the registry, and we will e-mail you about its transfer password once the registry has answered.
ended-alone = Your identity has ended. Nothing has changed in the domain registry.

## Staff

staff-upstream-title = Link to the registry
link-down = No session is logged in. Signing in works, and changes wait.
link-unkept = No eppbridge keeps the link. Signing in works, and changes wait.
label-server = Server
label-sessions = Sessions
label-answered = Last answer
label-last_error = Last error
label-roid = In the registry
intents-title = Waiting for the registry
intent-check = Check the handle
intent-read = Read the contact
intent-mail-authinfo = Mail the transfer password
intent-transfer = Transfer to us
intent-create = Create
intent-update = Change
intent-secure = Secure against transfer
intent-release = Set a transfer password
stage-new = Not sent yet
stage-sent = Sent, with no result yet
stage-pending = With the losing registrar
button-abandon = Give up
differences-title = Differences found
difference-changed = Changed there
difference-deleted = Deleted there
difference-moved = Moved to another registrar
difference-reused = The handle is now another contact's
difference-regained = Back again
difference-unreadable = We may not read all of it
difference-unusable = Has values that we cannot use
difference-unsecured = Its transfer password could not be replaced
difference-unreleased = No transfer password could be set for its owner
poll-title = The registry's messages
button-compare = Compare with the registry
done-compare-soon = The contact will be read from the registry in a moment.
done-releasing = The contact gets a new transfer password, which goes to its e-mail address.
staff-release-title = Let the contact go
staff-release = We cannot move a contact to another registrar. It gets a new transfer password, which goes to its e-mail address.
button-staff-release = { staff-release-title }
event-detach = Lost its contact in the registry
message-upstream = news from the registry
