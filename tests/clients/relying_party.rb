# frozen_string_literal: true

# Signs in with ruby-openid. tests/system/libraries.rs describes the conversation.

require 'json'
require 'openid'
require 'openid/extensions/ax'
require 'openid/extensions/sreg'
require 'openid/store/memory'

NAME = 'http://axschema.org/namePerson'
EMAIL = 'http://axschema.org/contact/email'

identifier, mode, realm, return_to = ARGV
OpenID.fetcher.ca_file = ENV.fetch('SSL_CERT_FILE')
consumer = OpenID::Consumer.new({}, mode == 'stateful' ? OpenID::Store::Memory.new : nil)

request = consumer.begin(identifier)
fetch = OpenID::AX::FetchRequest.new
[NAME, EMAIL].each { |uri| fetch.add(OpenID::AX::AttrInfo.new(uri, nil, true)) }
request.add_extension(fetch)
request.add_extension(OpenID::SReg::Request.new(nil, ['nickname']))
# Version 2.9 makes an association, and then leaves it out of an OpenID 2.0 request.
association = request.instance_variable_get(:@assoc)
request.message.set_arg(OpenID::OPENID_NS, 'assoc_handle', association.handle) if association
puts request.redirect_url(realm, return_to)
$stdout.flush

url = $stdin.gets.chomp
response = consumer.complete(URI.decode_www_form(URI(url).query).to_h, url)
abort "#{response.status}: #{response.message}" unless response.status == OpenID::Consumer::SUCCESS
fetched = OpenID::AX::FetchResponse.from_success_response(response)
nickname = OpenID::SReg::Response.from_success_response(response)['nickname']
name, email = [NAME, EMAIL].map { |uri| fetched[uri].first }
puts({ identifier: response.identity_url, name: name, email: email, nickname: nickname }.to_json)
