# frozen_string_literal: true

require 'openid'
require 'openid/extensions/ax'
require 'openid/extensions/sreg'

# Signs people in over OpenID 2.0, with ruby-openid. It needs no particular web framework.
class SignIn
  ATTRIBUTES = { name: 'http://axschema.org/namePerson', email: 'http://axschema.org/contact/email' }.freeze

  # The person cancelled, or the answer is not to be believed.
  class Refused < StandardError; end

  # With no store, each answer is checked by asking the provider.
  def initialize(provider:, realm:, return_to:, store:)
    @provider = provider
    @realm = realm
    @return_to = return_to
    @store = store
  end

  # Gives the address to send the browser to.
  def start(session, identifier = '')
    request = OpenID::Consumer.new(session, @store).begin(identifier.start_with?(@provider) ? identifier : @provider)
    ask_for_data(request)
    # Version 2.9 makes an association, and then leaves it out of an OpenID 2.0 request.
    association = request.instance_variable_get(:@assoc)
    request.message.set_arg(OpenID::OPENID_NS, 'assoc_handle', association.handle) if association
    request.redirect_url(@realm, @return_to)
  rescue OpenID::DiscoveryFailure => e
    raise Refused, e.message
  end

  # Verifies what the browser came back with. Key your users by the identifier, with its fragment.
  def finish(session, parameters, url)
    response = OpenID::Consumer.new(session, @store).complete(parameters, url)
    raise Refused, response.status.to_s unless response.status == OpenID::Consumer::SUCCESS
    raise Refused, 'the answer is from another provider' unless response.endpoint.server_url.start_with?(@provider)

    { identifier: response.identity_url, **data(response) }
  end

  private

  def ask_for_data(request)
    fetch = OpenID::AX::FetchRequest.new
    ATTRIBUTES.each_value { |uri| fetch.add(OpenID::AX::AttrInfo.new(uri, nil, true)) }
    request.add_extension(fetch)
    request.add_extension(OpenID::SReg::Request.new(nil, ['nickname']))
  end

  def data(response)
    fetched = OpenID::AX::FetchResponse.from_success_response(response)
    nickname = OpenID::SReg::Response.from_success_response(response)['nickname']
    ATTRIBUTES.transform_values { |uri| fetched&.get_single(uri) }.merge(nickname: nickname)
  end
end
