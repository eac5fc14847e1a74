//! Finds the system's IPOPT, compiles the bridge in `vendor/` against it, and binds the bridge.

use std::path::PathBuf;
use std::{env, process};

fn main() {
    println!("cargo::rerun-if-changed=vendor");
    println!("cargo::rerun-if-env-changed=PKG_CONFIG_PATH");
    if env::var_os("CARGO_FEATURE_IPOPT_SYS").is_some() {
        return;
    }
    let ipopt = pkg_config::Config::new().cargo_metadata(false).probe("ipopt").unwrap_or_else(|error| {
        missing("IPOPT with MUMPS", "coinor-libipopt-dev pkg-config", &error.to_string());
    });

    let mut bridge = cc::Build::new();
    bridge.cpp(true).std("c++14").file("vendor/bridge.cpp").define("HAVE_CSTDDEF", None);
    for folder in &ipopt.include_paths {
        bridge.flag("-isystem").flag(folder);
    }
    if let Err(error) = bridge.try_compile("uphill_bridge") {
        missing("a C++ compiler and IPOPT's headers", "g++ coinor-libipopt-dev", &error.to_string());
    }
    // The shared library brings MUMPS and BLAS with it.
    for folder in &ipopt.link_paths {
        println!("cargo::rustc-link-search=native={}", folder.display());
        if !["/usr/lib", "/usr/lib64", "/lib", "/lib64"].iter().any(|system| folder.starts_with(system)) {
            println!("cargo::metadata=ipopt_folder={}", folder.display());
            // The old kind of path, which also serves the libraries that IPOPT needs in turn.
            println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
            if env::var("CARGO_CFG_TARGET_OS").as_deref() == Ok("linux") {
                println!("cargo::rustc-link-arg=-Wl,--disable-new-dtags");
            }
            println!(
                "cargo::warning=IPOPT is in {0}. uphill finds it there; your own program needs LD_LIBRARY_PATH={0}",
                folder.display()
            );
        }
    }
    println!("cargo::rustc-link-lib=dylib=ipopt");
    println!("cargo::rustc-env=UPHILL_IPOPT_VERSION={}", ipopt.version);

    // bindgen panics when it cannot load libclang.
    let generate = || bindgen::builder().header("vendor/bridge.h").allowlist_item("uphill_.*").generate();
    let Ok(Ok(bindings)) = std::panic::catch_unwind(generate) else {
        missing("libclang", "libclang-dev", "bindgen could not read vendor/bridge.h");
    };
    let folder = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    bindings.write_to_file(folder.join("bridge.rs")).expect("the build folder is writable");
}

fn missing(what: &str, packages: &str, detail: &str) -> ! {
    eprintln!("uphill needs {what}. On Debian or Ubuntu:\n\n    sudo apt-get install {packages}\n\n{detail}");
    process::exit(1)
}
