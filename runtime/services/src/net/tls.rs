//! TLS, for clients and for servers.

use std::io;
use std::sync::{Arc, OnceLock};

use futures_rustls::rustls::client::danger::{
    HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier,
};
use futures_rustls::rustls::client::{WebPkiServerVerifier, verify_server_name};
use futures_rustls::rustls::crypto::{
    CryptoProvider, WebPkiSupportedAlgorithms, ring, verify_tls12_signature, verify_tls13_signature,
};
use futures_rustls::rustls::pki_types::pem::PemObject;
use futures_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use futures_rustls::rustls::sign::{CertifiedKey, SingleCertAndKey};
use futures_rustls::rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, ServerConfig,
    SignatureScheme,
};
use futures_rustls::{TlsAcceptor, TlsConnector, client::TlsStream};
use orcc_site::io::{Io, process};

use super::stream::Stream;

fn provider() -> Arc<CryptoProvider> {
    #[expect(
        deprecated,
        reason = "ring has no post-quantum key exchange, but is small and builds with cc alone"
    )]
    Arc::new(ring::default_provider())
}

/// How much of a server's certificate is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scrutiny {
    /// The connection is encrypted, but may be to anyone.
    None,
    /// That it is trusted, whatever host it is for.
    Issuer,
    Full,
}

/// The usual checks, except that a server may show a trusted certificate itself even if it is marked as an
/// authority's. Those that `openssl req -x509` makes are.
#[derive(Debug)]
struct Verifier {
    usual: Option<Arc<WebPkiServerVerifier>>,
    algorithms: WebPkiSupportedAlgorithms,
    trusted: Vec<CertificateDer<'static>>,
    scrutiny: Scrutiny,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        shown: &CertificateDer,
        intermediates: &[CertificateDer],
        name: &ServerName,
        status: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Some(usual) = &self.usual else { return Ok(ServerCertVerified::assertion()) };
        let outcome = match usual.verify_server_cert(shown, intermediates, name, status, now) {
            // The mark is looked at only once the dates have passed.
            Err(Error::InvalidCertificate(CertificateError::Other(error)))
                if matches!(error.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity))
                    && self.trusted.contains(shown) =>
            {
                verify_server_name(&shown.try_into()?, name).map(|()| ServerCertVerified::assertion())
            }
            outcome => outcome,
        };
        match outcome {
            // The name is looked at last.
            Err(Error::InvalidCertificate(
                CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. },
            )) if self.scrutiny == Scrutiny::Issuer => Ok(ServerCertVerified::assertion()),
            outcome => outcome,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        shown: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, shown, signed, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        shown: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, shown, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

/// Trusts the certificates in a file, or else the system's roots or those that `SSL_CERT_FILE` and `SSL_CERT_DIR` name.
pub fn client_configuration(scrutiny: Scrutiny, file: Option<&str>) -> Result<ClientConfig, String> {
    let found = match (scrutiny, file) {
        (Scrutiny::None, _) => Default::default(),
        (_, Some(file)) => rustls_native_certs::load_certs_from_paths(Some(file.as_ref()), None),
        (_, None) => rustls_native_certs::load_native_certs(),
    };
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(found.certs.iter().cloned());
    let usual = WebPkiServerVerifier::builder_with_provider(roots.into(), provider()).build().ok();
    if usual.is_none() && scrutiny != Scrutiny::None {
        let cause = if found.errors.is_empty() { "" } else { " that could be read" };
        let advice = file.map_or("; install them, or set SSL_CERT_FILE".into(), |file| format!(" in {file}"));
        return Err(format!("no trusted root certificates were found{cause}{advice}"));
    }
    let builder = ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions();
    let builder = builder.expect("ring has the default versions").dangerous();
    let algorithms = provider().signature_verification_algorithms;
    let verifier = Arc::new(Verifier { usual, algorithms, trusted: found.certs, scrutiny });
    Ok(builder.with_custom_certificate_verifier(verifier).with_no_client_auth())
}

pub async fn connect_as<S: Stream>(
    configuration: Arc<ClientConfig>,
    socket: S,
    host: &str,
) -> io::Result<TlsStream<S>> {
    let name = ServerName::try_from(host.trim_start_matches('[').trim_end_matches(']').to_owned())
        .map_err(|_| io::Error::other("no certificate can be for a host of that name"))?;
    TlsConnector::from(configuration).connect(name, socket).await
}

/// For HTTP.
pub async fn connect<S: Stream>(io: &Io, socket: S, host: &str) -> io::Result<TlsStream<S>> {
    static CONFIGURATION: OnceLock<Result<Arc<ClientConfig>, String>> = OnceLock::new();
    let load = || {
        let mut configuration = client_configuration(Scrutiny::Full, None)?;
        configuration.alpn_protocols = vec![b"http/1.1".to_vec()];
        Ok(Arc::new(configuration))
    };
    let configuration = match CONFIGURATION.get() {
        Some(loaded) => loaded,
        None => io.blocking(move || CONFIGURATION.get_or_init(load)).await,
    };
    connect_as(configuration.clone().map_err(io::Error::other)?, socket, host).await
}

/// From the PEM files at these paths.
fn chain_and_key(
    certificate: &str,
    key: &str,
) -> Result<(Vec<CertificateDer<'static>>, PrivateKeyDer<'static>), String> {
    let read = |path| {
        std::fs::read(path).map_err(|error| format!("cannot read {path}: {}", process::describe(&error)))
    };
    let chain = CertificateDer::pem_slice_iter(&read(certificate)?).collect::<Result<Vec<_>, _>>();
    let chain = chain
        .ok()
        .filter(|chain| !chain.is_empty())
        .ok_or_else(|| format!("{certificate} holds no certificate in PEM form"))?;
    let secret = PrivateKeyDer::from_pem_slice(&read(key)?)
        .map_err(|_| format!("{key} holds no private key in PEM form, or one that needs a password"))?;
    Ok((chain, secret))
}

fn unfit_key(key: &str) -> String {
    format!("{key} is not an RSA key of 2,048 to 4,096 bits, a P-256, P-384 or Ed25519 key")
}

/// What a client shows. The certificate is the server's to read, and may be of any version.
pub fn identity(certificate: &str, key: &str) -> Result<Arc<SingleCertAndKey>, String> {
    let (chain, secret) = chain_and_key(certificate, key)?;
    let signer = provider().key_provider.load_private_key(secret).map_err(|_| unfit_key(key))?;
    Ok(Arc::new(CertifiedKey::new(chain, signer).into()))
}

pub fn acceptor(certificate: &str, key: &str) -> Result<TlsAcceptor, String> {
    let (chain, secret) = chain_and_key(certificate, key)?;
    let builder = ServerConfig::builder_with_provider(provider()).with_safe_default_protocol_versions();
    let builder = builder.expect("ring has the default versions").with_no_client_auth();
    let mut configuration = builder.with_single_cert(chain, secret).map_err(|error| match error {
        Error::InconsistentKeys(_) => format!("{key} is not the key of {certificate}"),
        Error::InvalidCertificate(_) => {
            format!("the certificate in {certificate} is malformed, or of a version before 3")
        }
        _ => unfit_key(key),
    })?;
    configuration.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(Arc::new(configuration).into())
}
