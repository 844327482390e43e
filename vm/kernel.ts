/** Debian's kernel for the live guest: downloaded once, and never installed. */

import { tool } from "./machine.ts";

const PACKAGE = "linux-image-cloud-amd64";

/** Disks, RAID and an ESP; ext4 is built in. The first two need this order. */
const MODULES = [
  [
    "virtio_ring",
    "virtio",
    "virtio_pci",
    "virtio_blk",
    "virtio_scsi",
    "sd_mod",
  ],
  ["raid1", "vfat", "nls_cp437", "nls_ascii"],
].flat();

function download(folder: string, aptOptions: string[]): void {
  const needs = tool("apt-cache", [...aptOptions, "depends", PACKAGE]);
  const name = needs.match(/Depends: (linux-image-\S+)/)?.[1];
  if (!name) throw new Error(`apt knows no ${PACKAGE}: this needs Debian`);
  tool("apt-get", [...aptOptions, "download", name], folder);
}

function unpackPackage(folder: string): void {
  try {
    download(folder, []);
  } catch {
    // The system's lists are absent or stale. Lists of our own need no root.
    Deno.mkdirSync(`${folder}/lists/partial`, { recursive: true });
    const own = [
      "-o",
      `Dir::State::lists=${folder}/lists`,
      "-o",
      `Dir::Cache=${folder}`,
    ];
    tool("apt-get", [...own, "update"]);
    download(folder, own);
  }
  tool("sh", ["-c", "dpkg-deb -x linux-image-*.deb files"], folder);
}

/** Copies the modules and what they need, numbered in the order of loading. */
function collectModules(files: string, target: string): void {
  const paths = tool("find", [files, "-name", "*.ko*"]).trim().split("\n");
  const pathOf = new Map(paths.map((path) => [
    path.replace(/^.*\/|\.ko.*$/g, "").replaceAll("-", "_"),
    path,
  ]));
  let count = 0;
  const collect = (name: string) => {
    const path = pathOf.get(name);
    // What is not there is built in, or has been copied already.
    if (!path) return;
    pathOf.delete(name);
    if (path.endsWith(".xz")) tool("xz", ["-d", path]);
    const module = Deno.readFileSync(path.replace(/\.xz$/, ""));
    const text = new TextDecoder("latin1").decode(module);
    const needs = text.match(/\0depends=([\w,-]*)/)?.[1] ?? "";
    for (const need of needs.split(",")) collect(need.replaceAll("-", "_"));
    const number = `${++count}`.padStart(2, "0");
    Deno.writeFileSync(`${target}/${number}-${name}.ko`, module);
  };
  Deno.mkdirSync(target);
  MODULES.forEach(collect);
}

/** The folder under `cache` that holds `vmlinuz` and `modules/`. */
export function cachedKernel(cache: string): string {
  const folder = `${cache}/kernel`;
  const isThere = () =>
    Array.from(Deno.readDirSync(cache)).some((e) => e.name === "kernel");
  Deno.mkdirSync(cache, { recursive: true });
  if (isThere()) return folder;
  const work = Deno.makeTempDirSync({ dir: cache });
  try {
    unpackPackage(work);
    Deno.mkdirSync(`${work}/kernel`);
    tool("sh", [
      "-c",
      "cp $(find files -name 'vmlinuz*' -type f | head -n 1) kernel/vmlinuz",
    ], work);
    collectModules(`${work}/files`, `${work}/kernel/modules`);
    if (!isThere()) Deno.renameSync(`${work}/kernel`, folder);
    return folder;
  } finally {
    Deno.removeSync(work, { recursive: true });
  }
}
