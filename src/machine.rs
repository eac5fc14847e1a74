//! How much memory this process may have.

use std::path::Path;

/// The least of the machine's memory and the limits of the process's control groups, if any is known.
pub fn memory() -> Option<u64> {
    memory_under(Path::new("/"))
}

fn memory_under(root: &Path) -> Option<u64> {
    let read = |path: &Path| std::fs::read_to_string(root.join(path)).unwrap_or_default();
    let meminfo = read("proc/meminfo".as_ref());
    let kilobytes =
        meminfo.lines().find_map(|line| line.strip_prefix("MemTotal:")?.split_whitespace().next()?.parse().ok());
    let mut limits = Vec::from_iter(kilobytes.map(|kilobytes: u64| kilobytes.saturating_mul(1024)));

    // Slurm and systemd set their limits on a group between the process's own and the root.
    for line in read("proc/self/cgroup".as_ref()).lines().chain(["0::/", "0:memory:/"]) {
        let (folder, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        let limit_of = |group: &Path| read(&Path::new(folder).join(group).join(file)).trim().parse::<u64>().ok();
        limits.extend(Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit_of));
    }
    limits.into_iter().filter(|&bytes| bytes > 0).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn memory_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(name), text).unwrap();
        }
        memory_under(root.path())
    }

    #[test]
    fn an_empty_meminfo_sets_no_limit() {
        assert_eq!(memory_with(&[("proc/meminfo", "")]), None);
        assert_eq!(memory_with(&[("proc/meminfo", "MemTotal:   8 kB\n")]), Some(8192));
    }

    #[test]
    fn the_limit_of_a_nested_control_group_counts_in_both_versions() {
        let machine = ("proc/meminfo", "MemTotal: 8 kB\n");
        let step = ("sys/fs/cgroup/slurm/job/step/memory.max", "max\n");
        let job = ("sys/fs/cgroup/slurm/job/memory.max", "5000\n");
        assert_eq!(memory_with(&[machine, ("proc/self/cgroup", "0::/slurm/job/step\n"), step, job]), Some(5000));
        let job = ("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "3000\n");
        assert_eq!(memory_with(&[machine, ("proc/self/cgroup", "5:cpu:/x\n4:memory:/job\n"), job]), Some(3000));
    }
}
