/** Disks that are in use, in the live guest. One boot serves all the cases. */

import assert from "node:assert/strict";
import {
  json,
  LAYOUT,
  runCases,
  tableChecksum,
} from "../testdata/live_disks.ts";

const CASES = new Map();

/** The command fails with this message, and leaves the table as it was. */
async function assertRefused(guest, disk, line, message) {
  const before = await tableChecksum(guest, disk);
  const { code, stderr } = await guest.run(line);
  assert.match(stderr, message);
  assert.equal(code, 1);
  assert.equal(await tableChecksum(guest, disk), before);
}

CASES.set("list tells the disks apart", (disks) => {
  const original = disks.add({ bus: "scsi", serial: "WD-1234" });
  const clone = disks.attach({ path: disks.drives.at(-1).path });
  const wiped = disks.add({
    madeFor: 4096,
    sectorSize: 4096,
    wipe: ["primary"],
  });
  const old = disks.add({ label: "dos" });
  const member = disks.addRaidMember();
  return async (guest) => {
    await guest.must(`mount -t ext4 -o ro /dev/${old}2 /mnt`);
    const listed = (await json(guest, "list")).disks;
    const about = (disk) =>
      listed.find(({ device }) => device === `/dev/${disk}`);
    assert.equal(listed.length, disks.drives.length);
    assert.partialDeepStrictEqual(about(original), {
      model: "QEMU HARDDISK",
      serial: "WD-1234",
      sectorSize: 512,
      sectorCount: 98304,
      scheme: "gpt",
      health: "healthy",
      inUse: false,
      sameGuidsAs: [`/dev/${clone}`],
    });
    assert.partialDeepStrictEqual(about(wiped), {
      sectorSize: 4096,
      health: "damaged",
    });
    assert.deepEqual(about(wiped).sameGuidsAs, []);
    assert.partialDeepStrictEqual(about(old), { scheme: "mbr", inUse: true });
    assert.deepEqual(
      listed.filter((disk) => disk.raidMember).at(0),
      about(member),
    );
    const text = await guest.must("gpt list");
    assert.match(
      text,
      new RegExp(`^/dev/${wiped} +48 MiB +4096 +GPT +damaged +no`, "m"),
    );
    assert.match(text, /partition 2 is mounted on \/mnt/);
    assert.match(
      text,
      new RegExp(`/dev/${original} and /dev/${clone} have the same GUIDs`),
    );
  };
});

CASES.set(
  "a mounted partition is not removed or shrunk, but grows and gets neighbours",
  (disks) => {
    const disk = disks.add();
    const [first, [, start]] = LAYOUT;
    return async (guest) => {
      const gpt = (words) => `gpt ${words} /dev/${disk}`;
      await guest.must(`mount -t ext4 /dev/${disk}2 /mnt`);
      await assertRefused(
        guest,
        disk,
        gpt("remove -i 2"),
        /remove partition 2: it is mounted on \/mnt\n.*umount \/mnt/,
      );
      await assertRefused(
        guest,
        disk,
        gpt("resize -i 2 -s 8192"),
        /shrink partition 2/,
      );
      await guest.must(gpt("resize -i 2 -s 20480"));
      await guest.must(gpt("add -b 65536 -s 4096 -t linux-data"));
      const grown = [[2, start, 20480], [3, 65536, 4096]];
      assert.deepEqual(await guest.partitions(disk), [first, ...grown]);
      await guest.must(gpt("remove -i 1"));
      assert.deepEqual(await guest.partitions(disk), grown);

      await guest.must(
        `dd if=/dev/zero of=/dev/${disk} seek=1 count=1 conv=fsync`,
      );
      assert.doesNotMatch(
        (await guest.run(gpt("recover"))).stderr,
        /kernel|Refusing/,
      );
      const forced = await guest.run(gpt("--force remove -i 2"));
      assert.equal(forced.code, 0);
      assert.match(
        forced.stderr,
        /kernel keeps its old view of partition 2: .*partx -u/,
      );
      await guest.must(`umount /mnt && blockdev --rereadpt /dev/${disk}`);
      assert.deepEqual(await guest.partitions(disk), grown.slice(1));
    };
  },
);

CASES.set("-n leaves the kernel's view alone", (disks) => {
  const disk = disks.add();
  return async (guest) => {
    await guest.must(`gpt -n remove -i 2 /dev/${disk}`);
    assert.deepEqual(await guest.partitions(disk), LAYOUT);
  };
});

CASES.set("swap and a mounted whole disk are guarded", (disks) => {
  const [swap, whole] = [
    disks.add(),
    disks.attach({ path: disks.path("ext4-1") }),
  ];
  return async (guest) => {
    await guest.must(
      `mkswap /dev/${swap}1 && swapon /dev/${swap}1 && mount -t ext4 -o ro /dev/${whole} /mnt`,
    );
    await assertRefused(
      guest,
      swap,
      `gpt destroy /dev/${swap}`,
      /partition 1: it is in use as swap/,
    );
    await assertRefused(
      guest,
      whole,
      `gpt create -f /dev/${whole}`,
      /the disk is mounted on \/mnt/,
    );
  };
});

CASES.set("a member of a running RAID array is refused", (disks) => {
  const disk = disks.add();
  return async (guest) => {
    await guest.must("echo md_test > /sys/module/md_mod/parameters/new_array");
    await guest.must(
      "cd /sys/block/md_test/md && echo none > metadata_version && echo raid1 > level && cd /",
    );
    await guest.must(
      `cat /sys/block/${disk}/dev > /sys/block/md_test/md/new_dev`,
    );
    await assertRefused(
      guest,
      disk,
      `gpt add -s 8 /dev/${disk}`,
      /member of the RAID array \/dev\/md_test/,
    );
  };
});

CASES.set(
  "a partition, a read-only drive and a user who is not root are refused",
  (disks) => {
    const [disk, locked] = [
      disks.add(),
      disks.add({ writes: "refuse", wipe: ["primary"] }),
    ];
    return async (guest) => {
      await assertRefused(
        guest,
        disk,
        `gpt check /dev/${disk}1`,
        new RegExp(`not a whole disk\n.*give /dev/${disk}\n`),
      );
      await assertRefused(
        guest,
        locked,
        `gpt recover /dev/${locked}`,
        /The device is read-only/,
      );
      // The user borrows root's unpacked files, which saves unpacking them again.
      await guest.must(
        "mkdir -p /etc && echo 'user:x:1000:1000::/root:/bin/sh' > /etc/passwd && chown -R 1000 /root",
      );
      const { stderr } = await guest.run(
        `su user -c 'gpt check /dev/${disk}'; chown -R 0 /root`,
      );
      assert.match(stderr, /Cannot open \(Permission denied\)\n.*sudo/);
    };
  },
);

CASES.set(
  "a person is told when the journal is on the disk that is written",
  (disks) => {
    const disk = disks.add();
    return async (guest) => {
      await guest.must(`mount -t ext4 /dev/${disk}1 /mnt`);
      const said = await guest.onTerminal(
        `GPT_STATE_DIR=/mnt/state gpt remove -i 2 /dev/${disk}`,
      );
      assert.match(said, /journal \/mnt\/state\/\S+ is on this same disk/);
      assert.doesNotMatch(said, /RAM/);
    };
  },
);

CASES.set("a member of a stopped RAID array is refused", (disks) => {
  const disk = disks.addRaidMember();
  return (guest) =>
    assertRefused(
      guest,
      disk,
      `gpt label -i 1 -l new /dev/${disk}`,
      /is a RAID member/,
    );
});

CASES.set("rescue and guards work without /sys and /proc", (disks) => {
  const disk = disks.add({
    sectorSize: 4096,
    madeFor: 4096,
    wipe: ["primary"],
  });
  const bare = (words) =>
    `unshare -m sh -c 'umount /sys /proc && gpt ${words}'`;
  return async (guest) => {
    assert.match(
      (await guest.run(bare(`recover /dev/${disk}`))).stderr,
      /^[^\n]*is in RAM[^\n]*\n$/,
    );
    await disks.assertUsable(guest, disk);
    await guest.must(`mount -t ext4 /dev/${disk}1 /mnt`);
    await assertRefused(
      guest,
      disk,
      bare(`remove -i 1 /dev/${disk}`),
      /remove partition 1: it is in use/,
    );
    await assertRefused(
      guest,
      disk,
      bare(`show /dev/${disk}2`),
      new RegExp(`give /dev/${disk}\n`),
    );
    await guest.must(bare(`remove -i 2 /dev/${disk}`));
    assert.deepEqual(await guest.partitions(disk), LAYOUT.slice(0, 1));
  };
});

Deno.test("guards in the live guest", (t) => runCases(t, CASES));
