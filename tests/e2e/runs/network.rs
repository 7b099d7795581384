//! Connections, proxies, and TLS with HTTP/2 through nginx in front of the reference server.

use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command};
use std::time::Duration;

use super::one;
use crate::api::{Api, Reply};
use crate::support::Sandbox;

#[test]
fn a_proxy_comes_from_the_flag_or_the_usual_variables() {
    let (api, proxy) = (Api::new(|_| Reply::status(200)), Api::new(|_| Reply::status(404)));
    let with_password = proxy.url.replace("//", "//me:hush-proxy@");
    let outcome = one("", "- get: /a").against(&api, &["--proxy", &with_password]).exits(1).says("-x ");
    assert!(!outcome.output().contains("hush") && proxy.requests()[0].header("proxy-authorization").is_some());
    let sandbox = one("", "- get: /a").env("HTTP_PROXY", &proxy.url);
    sandbox.against(&api, &[]).exits(1);
    assert_eq!((proxy.lines(), api.lines().len()), (vec![format!("GET {}/a", api.url); 2], 0));

    sandbox.against(&api, &["--proxy", ""]).exits(0);
    sandbox.run(&["v1", "discovery::version", "--mock"]).exits(0);
    sandbox.env("NO_PROXY", "127.0.0.1").against(&api, &[]).exits(0);
    assert_eq!(proxy.lines().len(), 2);
}

#[test]
fn a_request_is_the_same_with_and_without_a_proxy() {
    let api = Api::new(|_| Reply::status(200));
    let steps = "- get: '/a b/é?q={1}|[2]'\n- post: /a\n- {put: /a, json: [1], headers: {Accept: a/b, Host: other}}";
    one("", steps).against(&api, &[]).exits(0);
    one("", steps).against(&api, &["--proxy", &api.url]).exits(0);
    let requests = api.requests();
    for (direct, proxied) in requests[..3].iter().zip(&requests[3..]) {
        assert_eq!(format!("{}{}", api.url, direct.target), proxied.target);
        assert_eq!((&direct.method, &direct.headers, &direct.body), (&proxied.method, &proxied.headers, &proxied.body));
    }
}

#[test]
fn a_connection_is_kept_until_the_server_closes_it_or_crashes() {
    let api = Api::new(|request| match request.path() {
        "/large" => Reply::new(200, "text/plain", vec![b'x'; 1 << 20]),
        "/close" => Reply::status(200).header("Connection", "close"),
        "/crash" => Reply::status(500),
        _ => Reply::status(200),
    });
    let steps =
        "- get: /large\n- head: /a\n- get: /close\n- {get: /crash, expect: {status: 500}}\n- get: /a\n- get: /a";
    one("", steps).against(&api, &[]).exits(0);
    let requests = api.requests();
    let on_each: Vec<_> = requests.chunk_by(|a, b| a.connection == b.connection).map(<[_]>::len).collect();
    assert_eq!(on_each, [3, 1, 2]);
}

#[test]
fn a_connection_that_the_server_dropped_while_idle_is_replaced() {
    let api = Api::with(0, |seen, _| {
        *seen += 1;
        match seen {
            1 => Reply::raw(|stream| stream.write_all(b"HTTP/1.1 202 X\r\nContent-Length: 0\r\n\r\n")),
            _ => Reply::status(200),
        }
    });
    one("", "- {get: /, expect: {status: 200}, poll: {every: 300ms, for: 9s}}").against(&api, &[]).exits(0);
    assert_eq!(api.requests().len(), 2);
}

struct Nginx {
    process: Child,
    url: String,
}

impl Drop for Nginx {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

/// Writes `ca.pem`, and a certificate and key for `server` and `client`.
fn make_certificates(sandbox: &Sandbox) {
    let openssl = |arguments: &str| {
        let arguments = format!("req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 {arguments}");
        let output = Command::new("openssl").args(arguments.split(' ')).current_dir(sandbox.path("")).output().unwrap();
        assert!(output.status.success(), "{output:?}");
    };
    openssl("-subj /CN=ca -keyout ca.key -out ca.pem");
    for name in ["server", "client"] {
        let extensions = "-addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
        openssl(&format!("-subj /CN={name} -CA ca.pem -CAkey ca.key {extensions} -keyout {name}.key -out {name}.pem"));
    }
}

fn nginx(sandbox: &Sandbox, upstream: &str, verify_client: &str) -> Nginx {
    make_certificates(sandbox);
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let temporary: String =
        ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|kind| format!("{kind}_temp_path {kind};")).concat();
    let configuration = format!(
        "daemon off; master_process off; pid nginx.pid; error_log error.log; events {{}}
        http {{ {temporary} log_format brief '$server_protocol $gzip_ratio'; access_log access.log brief;
          server {{ listen {address} ssl http2; ssl_certificate server.pem; ssl_certificate_key server.key;
            ssl_client_certificate ca.pem; ssl_verify_client {verify_client}; gzip on; gzip_types *; gzip_proxied any;
            location / {{ proxy_pass {upstream}; proxy_set_header Host $http_host; }} }} }}"
    );
    sandbox.write("nginx.conf", configuration);
    let process = Command::new("nginx")
        .args(["-e", "error.log", "-c", "nginx.conf", "-p"])
        .arg(sandbox.path(""))
        .spawn()
        .unwrap();
    let nginx = Nginx { process, url: format!("https://{address}") };
    let listens = (0..500)
        .any(|_| TcpStream::connect(address).map_err(|_| std::thread::sleep(Duration::from_millis(10))).is_ok());
    assert!(listens, "{}", sandbox.read("error.log"));
    nginx
}

#[test]
#[ignore = "needs nginx and openssl"]
fn the_v1_suite_passes_over_tls_and_http2_once_the_certificate_is_trusted() {
    let (sandbox, server) = (Sandbox::new(), keepword_mock::Server::builder().start().unwrap());
    let nginx = nginx(&sandbox, server.url(), "off");
    let run = |sandbox: &Sandbox, flags: &[&str]| sandbox.run(&[&["v1", "--base-url", &nginx.url], flags].concat());
    run(&sandbox, &["--ca-cert", "ca.pem"]).exits(0).finds(&[]);
    let log = sandbox.read("access.log");
    assert!(
        log.lines().all(|line| line.starts_with("HTTP/2.0")) && log.lines().any(|line| !line.ends_with('-')),
        "{log}"
    );

    run(&sandbox, &["discovery::version"]).exits(3).says("--ca-cert");
    run(&sandbox, &["discovery::version", "--insecure"]).exits(0);
    run(&sandbox.env("SSL_CERT_FILE", "ca.pem"), &["discovery::version"]).exits(0);
}

#[test]
#[ignore = "needs nginx and openssl"]
fn a_client_certificate_is_presented() {
    let (sandbox, api) = (one("", "- get: /"), Api::new(|_| Reply::status(200)));
    let nginx = nginx(&sandbox, &api.url, "on");
    let run =
        |flags: &[&str]| sandbox.run(&[&["suite", "--base-url", &nginx.url, "--ca-cert", "ca.pem"], flags].concat());
    run(&[]).exits(1).says("--cacert ca.pem");
    run(&["--client-cert", "client.pem", "--client-key", "client.key"]).exits(0);
    sandbox.write("both.pem", sandbox.read("client.key") + &sandbox.read("client.pem"));
    run(&["--client-cert", "both.pem"]).exits(0);
    run(&["--client-cert", "client.pem"]).exits(2).says("--client-key");
}
