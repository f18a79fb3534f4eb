# Signs in with Net::OpenID::Consumer. tests/system/libraries.rs describes the conversation.
use strict;
use warnings;

use Encode qw(decode_utf8);
use JSON::PP;
use LWP::UserAgent;
use Net::OpenID::Consumer;
use URI;

my $AX   = 'http://openid.net/srv/ax/1.0';
my $SREG = 'http://openid.net/extensions/sreg/1.1';

# These make any blessed hash a cache for associations.
sub get { my ( $self, $key ) = @_; return $self->{$key} }
sub set { my ( $self, $key, $value ) = @_; return $self->{$key} = $value }

my ( $identifier, $mode, $realm, $return_to ) = @ARGV;
local $| = 1;
my $consumer = Net::OpenID::Consumer->new(
    ua              => LWP::UserAgent->new( ssl_opts => { SSL_ca_file => $ENV{SSL_CERT_FILE} } ),
    cache           => $mode eq 'stateful' ? bless( {}, __PACKAGE__ ) : undef,
    consumer_secret => rand,
    required_root   => $realm,
);

my $claimed = $consumer->claimed_identity($identifier) or die $consumer->err;
$claimed->set_extension_args(
    $AX,
    {   mode         => 'fetch_request',
        required     => 'name,email',
        'type.name'  => 'http://axschema.org/namePerson',
        'type.email' => 'http://axschema.org/contact/email',
    }
);
$claimed->set_extension_args( $SREG, { optional => 'nickname' } );
print $claimed->check_url( return_to => $return_to, trust_root => $realm, delayed_return => 1 ), "\n";

chomp( my $url = readline STDIN );
$consumer->args( { map { decode_utf8($_) } URI->new($url)->query_form } );
my $verified = $consumer->verified_identity or die $consumer->err;
my $fetched  = $verified->signed_extension_fields($AX);
print encode_json(
    {   identifier => $verified->url,
        name       => $fetched->{'value.name'},
        email      => $fetched->{'value.email'},
        nickname   => $verified->signed_extension_fields($SREG)->{nickname},
    }
), "\n";
