## Results. The English texts are those of RFC 5730.

result-1000 = Command completed successfully
result-1300 = Command completed successfully; no messages
result-1301 = Command completed successfully; ack to dequeue
result-1500 = Command completed successfully; ending session
result-2000 = Unknown command
result-2001 = Command syntax error
result-2002 = Command use error
result-2003 = Required parameter missing
result-2004 = Parameter value range error
result-2005 = Parameter value syntax error
result-2100 = Unimplemented protocol version
result-2101 = Unimplemented command
result-2102 = Unimplemented option
result-2103 = Unimplemented extension
result-2106 = Object is not eligible for transfer
result-2200 = Authentication error
result-2201 = Authorization error
result-2202 = Invalid authorization information
result-2301 = Object not pending transfer
result-2302 = Object exists
result-2303 = Object does not exist
result-2304 = Object status prohibits operation
result-2305 = Object association prohibits operation
result-2306 = Parameter value policy error
result-2307 = Unimplemented object service
result-2400 = Command failed
result-2500 = Command failed; server closing connection
result-2501 = Authentication error; server closing connection
result-2502 = Session limit exceeded; server closing connection

## Frames and XML

reason-length = The frame's length, which counts its own four bytes, is out of range: { $value }.
reason-incomplete = The frame did not arrive whole. Its length counts bytes, not characters.
reason-not-encoded = The frame is not valid { $value }.
reason-unknown-encoding = The encoding { $value } is unknown.
reason-dtd = A DTD is not allowed.
reason-many-attributes = An element has too many attributes.
reason-too-deep = Elements may be nested at most { $value } deep.
reason-malformed = The XML is malformed: { $value }.
reason-not-epp = The root must be the element epp in the namespace { $value }.
reason-unexpected = This element does not belong at this place in { $value }. Check its name, namespace and order.
reason-missing = This element is required in { $value }.
reason-empty = This element needs a child.
reason-no-text = This element may hold only other elements.
reason-attribute = This element needs the attribute { $value }.
reason-not-number = This is not a whole number.
reason-not-iso-date = This is not a date such as 2030-04-17.
reason-not-address = This is not an IP address.
reason-not-e164 = This is not a number such as +420.601123456.

## What is not offered

reason-unknown-command = There is no such command.
reason-unknown-object = The namespace "{ $value }" is not in this port's greeting.
reason-unknown-extension = The extension "{ $value }" is not offered for this command.
reason-offered = The server offers only: { $value }.
reason-no-enum = This registry does not validate ENUM domains.
reason-no-billing = This registry system keeps no credit.
reason-no-tests = This registry system does not test name servers.
reason-old-list = Use the list commands of the fred namespace.
reason-only-domains = Only a domain can be renewed.
reason-immediate = A transfer completes as soon as it is requested, so none is ever pending.
reason-no-client-status = Only the registry sets statuses.
reason-no-phone-extension = A phone extension cannot be stored.

## Sessions

reason-log-in-first = Log in first.
reason-logged-in = This session is already logged in.
reason-no-certificate = The connection presented no TLS client certificate.
reason-wrong-certificate = The connection's certificate is not on record for a registrar with this handle.
reason-wrong-password = The password is wrong.
reason-suspended = This registrar is suspended.
reason-login-withdrawn = The registrar has been suspended, or this certificate withdrawn.
reason-too-many-guesses = There have been too many wrong tries. Wait { $value } s.
reason-too-often = Too many requests have come from this address before login. Wait { $value } s.
reason-too-many-sessions = A registrar may have at most { $value } sessions.
reason-too-many-connections = Too many connections are open.
reason-idle = The session has been idle too long.
reason-no-login = No login came in time.
reason-stopping = This server is stopping. Connect again.
reason-unavailable = The registry cannot answer now. Try again; after a change, first check whether it was made.
reason-other = The registry refused: { $value }.

## The registry's refusals

reason-registered = Already registered.
reason-unusable = Not a valid new handle.
reason-wrong-authinfo = The authinfo is wrong.
reason-expired-authinfo = The authinfo has expired. Its registrar can set a new one, and sendAuthInfo mails one.
reason-already-held = You are already its designated registrar.
reason-not-holder = Only its designated registrar may do this.
reason-not-for-built-in = The identity registrar may only check, read and transfer contacts, and poll.
reason-beside-registry = This server is off, as it runs beside another registry. Log in to that one.
reason-linked = Another record in the registry refers to it.
reason-never-transferred = It has never been transferred.
reason-prohibited = It has the status { $value }.
reason-sent-too-often = Its authinfo has been sent too often. Wait { $value } s.
reason-no-message = Your queue has no message { $value }.

## Statuses and poll messages

status-ok = No restrictions
status-linked = Other records refer to it
status-serverTransferProhibited = Transfer is prohibited
status-serverUpdateProhibited = Changes are prohibited
status-serverDeleteProhibited = Deletion is prohibited
status-expired = Expired
status-mojeidContact = Managed by its owner, as an identity
status-identifiedContact = Identified
status-validatedContact = Validated
event-transferred = Transferred to { $registrar }: { $object }
event-updated = Changed by the registry: { $object }
event-updated-by = Changed by { $registrar }: { $object }
event-deleted = Deleted as idle: { $object }
