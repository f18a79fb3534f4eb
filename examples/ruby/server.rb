# frozen_string_literal: true

# A page around sign_in.rb. Usage: server.rb PROVIDER PORT [stateless]

require 'json'
require 'openid/store/memory'
require 'securerandom'
require 'webrick'
require_relative 'sign_in'

PAGE = File.read("#{__dir__}/../page.html")

def show(response, status, result)
  response.status = status
  response.content_type = 'text/html'
  response.body = PAGE.sub('RESULT') { WEBrick::HTMLUtils.escape(result) }
end

provider, port, mode = ARGV
# Without this file, the library does not check certificates at all.
OpenID.fetcher.ca_file = ENV.fetch('SSL_CERT_FILE', OpenSSL::X509::DEFAULT_CERT_FILE)
server = WEBrick::HTTPServer.new(BindAddress: '127.0.0.1', Port: port.to_i, AccessLog: [])
realm = "http://127.0.0.1:#{server.config[:Port]}/"
store = mode == 'stateless' ? nil : OpenID::Store::Memory.new
sign_in = SignIn.new(provider: provider, realm: realm, return_to: "#{realm}back", store: store)
sessions = {}

server.mount_proc('/') { |_, response| show(response, 200, '') }

server.mount_proc('/login') do |request, response|
  key = SecureRandom.hex
  response['Location'] = sign_in.start(sessions[key] = {}, request.query['identifier'].to_s)
  response['Set-Cookie'] = "sample=#{key}; HttpOnly"
  show(response, 303, '')
rescue SignIn::Refused => e
  show(response, 403, "Not signed in: #{e.message}")
end

server.mount_proc('/back') do |request, response|
  session = sessions.delete(request.cookies.find { |cookie| cookie.name == 'sample' }&.value) || {}
  parameters = URI.decode_www_form(request.body || request.query_string || '').to_h
  show(response, 200, JSON.pretty_generate(sign_in.finish(session, parameters, request.request_uri.to_s)))
rescue SignIn::Refused => e
  show(response, 403, "Not signed in: #{e.message}")
end

puts "Open #{realm}"
$stdout.flush
server.start
