<?php
// An rpc/encoded service on PHP's SoapServer. Prints its port.

function Add(int $a, int $b): int { return $a + $b; }
function Greet(string $name): string { return "Hello, $name"; }
function Reverse(array $numbers): array { return array_reverse($numbers); }
function Discount(object $item): object { $item->price /= 2; return $item; }
function Refuse(string $reason): void { throw new SoapFault('Client', $reason); }

$listener = stream_socket_server('tcp://127.0.0.1:0');
$address = stream_socket_get_name($listener, false);
$wsdl = str_replace('ADDRESS', $address, file_get_contents(__DIR__ . '/shop.wsdl'));
fwrite(STDOUT, explode(':', $address)[1] . "\n");

while ($peer = stream_socket_accept($listener, -1)) {
    $length = 0;
    while (trim($line = fgets($peer)) !== '') {
        sscanf(strtolower($line), 'content-length: %d', $length);
    }
    $reply = $wsdl;
    if ($length > 0) {
        $server = new SoapServer('data://text/xml;base64,' . base64_encode($wsdl), ['cache_wsdl' => WSDL_CACHE_NONE]);
        $server->addFunction(['Add', 'Greet', 'Reverse', 'Discount', 'Refuse']);
        ob_start();
        $server->handle(stream_get_contents($peer, $length));
        $reply = ob_get_clean();
    }
    $status = str_contains($reply, ':Fault>') ? '500 Internal Server Error' : '200 OK';
    fwrite($peer, "HTTP/1.0 $status\r\ncontent-type: text/xml; charset=utf-8\r\n\r\n$reply");
    fclose($peer);
}
