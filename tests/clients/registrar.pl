# Drives both dialects with Net::EPP, and prints FRED's answers for the schema check. Its argument is demo.json.
use strict;
use warnings;
use utf8;

use Encode qw(decode_utf8);
use JSON::PP;
use Net::EPP::Simple;

open my $file, '<', $ARGV[0] or die "$ARGV[0]: $!";
my $demo = decode_json( do { local $/ = undef; readline $file } );
close $file;

sub session {
    my ( $service, $handle ) = @_;
    my $registrar = $demo->{registrars}{$handle};
    return Net::EPP::Simple->new(
        host        => 'localhost',
        port        => ( split /:/, $demo->{$service} )[1],
        user        => $handle,
        pass        => $registrar->{password},
        cert        => $registrar->{cert},
        key         => $registrar->{key},
        verify      => 1,
        ca_file     => $demo->{ca},
        timeout     => 60,
        load_config => 0,
    ) || die "login: $Net::EPP::Simple::Error";
}

sub same {
    my ( $got, $wanted ) = @_;
    return if ( $got // 'nothing' ) eq $wanted;
    die sprintf "line %d: got %s, wanted %s (%s)\n", (caller)[2], $got // 'nothing', $wanted, $Net::EPP::Simple::Error // '';
}

sub text { my ( $frame, $name ) = @_; return $frame->getElementsByLocalName($name)->shift->textContent }

sub take_message {
    my ($epp) = @_;
    my $message = $epp->request( Net::EPP::Frame::Command::Poll::Req->new );
    return if $message->code == 1300;
    my $ack = Net::EPP::Frame::Command::Poll::Ack->new;
    $ack->setMsgID( $message->getElementsByLocalName('msgQ')->shift->getAttribute('id') );
    same( $epp->request($ack)->code, 1000 );
    return $message;
}

# The IETF dialect, through the library's own methods.
my ( $loser, $gainer ) = map { session( 'epp_ietf', $_ ) } qw(REG-A REG-B);
1 while take_message($loser);
same( $loser->check_contact('perl-1'), 1 );
my $postal = { name => 'Šárka Žáková', addr => { street => ['Dlouhá 2'], city => 'Brno', sp => '', pc => '60200', cc => 'CZ' } };
my %contact = ( id => 'perl-1', postalInfo => { loc => $postal }, voice => '+420.604000222', fax => '' );
same( $loser->create_contact( { %contact, email => 'sarka@example.cz', authInfo => 'first secret' } ), 1 );
same( $loser->update_contact( { id => 'perl-1', chg => { email => 'zakova@example.cz' } } ),           1 );
my $info = $loser->contact_info('perl-1');
same( "$info->{postalInfo}{loc}{name} $info->{email} $info->{authInfo}", 'Šárka Žáková zakova@example.cz first secret' );
same( $gainer->contact_transfer_request( 'perl-1', 'wrong' ) // $Net::EPP::Simple::Code, 2202 );
same( $gainer->contact_transfer_request( 'perl-1', 'first secret' )->{trStatus},         'serverApproved' );
same( $loser->contact_transfer_query( 'perl-1', '' )->{reID},                            'REG-B' );
my $message = take_message($loser);
same( join( ' ', map { text( $message, $_ ) } qw(id reID acID) ), 'perl-1 REG-B REG-A' );
same( $gainer->delete_contact('perl-1'),                          1 );

# FRED's dialect, in frames of our own, since the library knows only the IETF's objects.
my @answers;
( $loser, $gainer ) = map { session( 'epp', $_ ) } qw(REG-A REG-B);

sub fred {
    my ( $epp, $verb, $content ) = @_;
    my $op    = $verb eq 'transfer' ? ' op="request"' : '';
    my $frame = XML::LibXML->load_xml( string => qq{<epp xmlns="urn:ietf:params:xml:ns:epp-1.0"><command><$verb$op>}
            . qq{<$verb xmlns="http://www.nic.cz/xml/epp/contact-1.6"><id>perl-2</id>$content</$verb></$verb></command></epp>} );
    my $answer = $epp->request($frame);
    same( $answer->code, 1000 );
    push @answers, $answer;
    return $answer;
}
my $address = '<addr><street>Dlouhá 2</street><city>Brno</city><pc>60200</pc><cc>CZ</cc></addr>';
fred( $loser, 'create', "<postalInfo><name>Šárka</name>$address</postalInfo><email>a\@example.cz</email>" );
fred( $loser, 'update', '<chg><voice>+420.604000222</voice></chg>' );
$info = fred( $loser, 'info', '' );
same( text( $info, 'name' ) . text( $info, 'voice' ), 'Šárka+420.604000222' );
fred( $gainer, 'transfer', '<authInfo>' . text( $info, 'authInfo' ) . '</authInfo>' );
push @answers, $message = take_message($loser);
same( text( $message, 'id' ) . text( $message, 'clID' ), 'perl-2REG-B' );
same( take_message($loser) // 'none',                    'none' );
print encode_json( [ map { decode_utf8( $_->toString ) } @answers ] );
