//! Cargo does not pass a dependency's linker arguments on, so the module needs its own path to an IPOPT outside the
//! system's folders.

fn main() {
    if let Ok(folder) = std::env::var("DEP_UPHILL_BRIDGE_IPOPT_FOLDER") {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
        if std::env::var("CARGO_CFG_TARGET_OS").as_deref() == Ok("linux") {
            println!("cargo::rustc-link-arg=-Wl,--disable-new-dtags");
        }
    }
}
