//! Servers for the tests to talk to, which send exactly the bytes that they are told to.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;

/// Serves each connection on a thread of its own, and returns the port.
pub fn serve(handle: impl Fn(TcpStream) + Send + Sync + 'static) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (port, handle) = (listener.local_addr().unwrap().port(), Arc::new(handle));
    std::thread::spawn(move || {
        for (stream, handle) in listener.incoming().flatten().zip(std::iter::repeat(handle)) {
            std::thread::spawn(move || handle(stream));
        }
    });
    port
}

/// The next request, with its head in lower case. `None` if the peer has gone.
pub fn request(stream: impl Read) -> Option<String> {
    let (mut reader, mut head) = (BufReader::new(stream), String::new());
    while !head.ends_with("\r\n\r\n") {
        reader.read_line(&mut head).ok().filter(|&count| count > 0)?;
    }
    let mut text = head.to_lowercase();
    let length = text.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    reader.take(length.unwrap_or(0)).read_to_string(&mut text).ok()?;
    Some(text)
}

pub fn reply(status: u16, headers: &str, body: impl AsRef<[u8]>) -> Vec<u8> {
    let body = body.as_ref();
    [format!("HTTP/1.1 {status} X\r\n{headers}content-length: {}\r\n\r\n", body.len()).as_bytes(), body]
        .concat()
}

/// Answers any number of requests on each connection.
pub fn answer(respond: impl Fn(String) -> Vec<u8> + Send + Sync + 'static) -> u16 {
    serve(
        move |mut stream| {
            while request(&stream).is_some_and(|text| stream.write_all(&respond(text)).is_ok()) {}
        },
    )
}

/// Sends these bytes after one request, and closes the connection.
pub fn once(bytes: impl Into<Vec<u8>>) -> u16 {
    let bytes = bytes.into();
    serve(move |mut stream| _ = request(&stream).map(|_| stream.write_all(&bytes)))
}

/// Sends raw bytes to a server, and returns all that it sends back.
pub fn exchange(port: &str, bytes: impl AsRef<[u8]>) -> String {
    let (mut stream, mut received) = (TcpStream::connect(format!("127.0.0.1:{port}")).unwrap(), Vec::new());
    _ = stream.write_all(bytes.as_ref());
    _ = stream.read_to_end(&mut received);
    String::from_utf8_lossy(&received).into()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn chunk(bytes: &[u8]) -> Vec<u8> {
    [format!("{:x}\r\n", bytes.len()).as_bytes(), bytes, b"\r\n"].concat()
}
