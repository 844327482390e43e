/**
 * Partition types, a line each: GUID, sgdisk's code, alias, description.
 * gpt(8)'s own come first, in the order of its `type -l`. Kept as text so that
 * a command that names no type spends nothing on it.
 */
export const TYPE_LIST = `\
48465300-0000-11aa-aa11-00306543ecac af00 apple Apple HFS
55465300-0000-11aa-aa11-00306543ecac a800 apple-ufs Apple UFS
21686148-6449-6e6f-744e-656564454649 ef02 bios BIOS Boot
c12a7328-f81f-11d2-ba4b-00a0c93ec93b ef00 efi EFI System
516e7cb4-6ecf-11d6-8ff8-00022d09712b a500 fbsd-legacy FreeBSD legacy
516e7cb5-6ecf-11d6-8ff8-00022d09712b a502 fbsd-swap FreeBSD swap
516e7cb6-6ecf-11d6-8ff8-00022d09712b a503 fbsd-ufs FreeBSD UFS/UFS2
516e7cb8-6ecf-11d6-8ff8-00022d09712b a505 fbsd-vinum FreeBSD vinum
516e7cba-6ecf-11d6-8ff8-00022d09712b a504 zfs ZFS
0fc63daf-8483-4772-8e79-3d69d8477de4 8300 linux-data Linux data
a19d880f-05fc-4d3b-a006-743f0f84911e fd00 linux-raid Linux RAID
0657fd6d-a4ab-43c4-84e5-0933c84b4f4f 8200 linux-swap Linux swap
e6d6d379-f507-44c2-a23c-238f2a3df928 8e00 linux-lvm Linux LVM
ebd0a0a2-b9e5-4433-87c0-68b6b72699c7 0700 windows Windows basic data
e3c9e316-0b5c-4db8-817d-f92df00215ae 0c01 windows-reserved Windows reserved
2db519c4-b10f-11dc-b99b-0019d1879648 a904 ccd NetBSD ccd component
2db519ec-b10f-11dc-b99b-0019d1879648 a905 cgd NetBSD Cryptographic Disk
49f48d5a-b10e-11dc-b99b-0019d1879648 a902 ffs NetBSD FFSv1/FFSv2
49f48d82-b10e-11dc-b99b-0019d1879648 a903 lfs NetBSD LFS
49f48daa-b10e-11dc-b99b-0019d1879648 a906 raid NetBSD RAIDFrame component
49f48d32-b10e-11dc-b99b-0019d1879648 a901 swap NetBSD swap
9d275380-40ad-11db-bf97-000c2911d1b8 fc00 vmcore VMware VMkernel core dump
aa31e02a-400f-11db-9590-000c2911d1b8 fb00 vmfs VMware VMFS
9198effc-31c0-11db-8f78-000c2911d1b8 fb01 vmreserved VMware reserved
bc13c2ff-59e6-4262-a352-b275fd6f7172 ea00 linux-xbootldr Linux XBOOTLDR
de94bba4-06d1-4d40-a16a-bfd50179d6ac 2700 windows-recovery Windows recovery
824cc7a0-36a8-11e3-890a-952519ad3f61 a600 obsd OpenBSD data
2e54b353-1271-4842-806f-e436d6af6985 ---- sifive-bbl SiFive BBL
0311fc50-01ca-4725-ad77-9adbb20ace98 bc00 acronis-secure-zone Acronis Secure Zone
49a4d17f-93a3-45c1-a0de-f50b2ebe2599 a002 android-boot-1 Android boot 1
2568845d-2332-4675-bc39-8fa5a4748d15 a000 android-bootloader Android bootloader
114eaffe-1552-4022-b26e-9b053604cf84 a001 android-bootloader-2 Android bootloader 2
a893ef21-e428-470a-9e55-0668fd91a2d9 a007 android-cache Android cache
bd59408b-4514-490d-bf12-9878d963f378 a00e android-config Android config
dc76dda9-5ac1-491c-af42-a82591580c0d a008 android-data Android data
8f68cc74-c5e5-48da-be91-a0c8c15e9c80 a00a android-factory Android factory
767941d0-2085-11e3-ad3b-6cfdb94711e9 a00b android-fastboot-tertiary Android fastboot/tertiary
20ac26be-20b7-11e3-84c5-6cfdb94711e9 a005 android-metadata Android metadata
ef32a33b-a409-486c-9141-9ffb711f6266 a004 android-misc Android misc
ac6d7924-eb71-4df8-b48d-e267b27148ff a00c android-oem Android OEM
ebc597d0-2053-4b15-8b64-e0aac75f4db1 a009 android-persistent Android persistent
4177c722-9e92-4aab-8644-43502bfd5506 a003 android-recovery-1 Android recovery 1
38f428e6-d326-425d-9140-6e0ea133647c a006 android-system-1 Android system 1
c5a0aeec-13ea-11e5-a1b1-001e67ca0c3c a00d android-vendor Android vendor
7c3457ef-0000-11aa-aa11-00306543ecac af0a apple-apfs Apple APFS
426f6f74-0000-11aa-aa11-00306543ecac ab00 apple-boot Apple boot
53746f72-6167-11aa-aa11-00306543ecac af05 apple-core-storage Apple Core storage
4c616265-6c00-11aa-aa11-00306543ecac af03 apple-label Apple label
52414944-0000-11aa-aa11-00306543ecac af01 apple-raid Apple RAID
52414944-5f4f-11aa-aa11-00306543ecac af02 apple-raid-offline Apple RAID offline
69646961-6700-11aa-aa11-00306543ecac af0b apple-silicon-boot Apple Silicon boot
52637672-7900-11aa-aa11-00306543ecac af0c apple-silicon-recovery Apple Silicon recovery
bbba6df5-f46f-4a89-8f59-8765b2727503 af09 apple-softraid-cache Apple SoftRAID Cache
2e313465-19b9-463f-8126-8a7993773801 af07 apple-softraid-scratch Apple SoftRAID Scratch
b6fa30da-92d2-4a9a-96f1-871ec6486200 af06 apple-softraid-status Apple SoftRAID Status
fa709c7e-65b1-4593-bfd5-e71d61de9b02 af08 apple-softraid-volume Apple SoftRAID Volume
5265636f-7665-11aa-aa11-00306543ecac af04 apple-tv-recovery Apple TV recovery
90b6ff38-b98f-4358-a21f-48f35b4a8ad3 0702 arcaos-type-1 ArcaOS Type 1
734e5afe-f61a-11e6-bc64-92361f002671 a200 atari-tos-basic-data Atari TOS basic data
4778ed65-bf42-45fa-9c5b-287a1dc4aab1 bb00 barebox-boot-loader Barebox boot loader
cafecafe-9b03-4f30-b4c6-b4b80ceff106 f806 ceph-block Ceph block
30cd0809-c2b2-499c-8879-2d6b78529876 f807 ceph-block-db Ceph block DB
5ce17fce-4087-4169-b7ff-056cc58473f9 f808 ceph-block-write-ahead-log Ceph block write-ahead log
89c57f98-2fe5-4dc0-89c1-5ec00ceff2be f805 ceph-crypt-disk-in-creation Ceph crypt disk in creation
4fbd7e29-9d25-41b8-afd0-5ec00ceff05d f801 ceph-crypt-osd Ceph crypt OSD
89c57f98-2fe5-4dc0-89c1-f3ad0ceff2be f804 ceph-disk-in-creation Ceph disk in creation
cafecafe-9b03-4f30-b4c6-5ec00ceff106 f810 ceph-dm-crypt-block Ceph dm-crypt block
93b0052d-02d9-4d8a-a43b-33a3ee4dfbc3 f811 ceph-dm-crypt-block-db Ceph dm-crypt block DB
306e8683-4fe2-4330-b7c0-00a917c16966 f812 ceph-dm-crypt-block-write-ahead-log Ceph dm-crypt block write-ahead log
cafecafe-9b03-4f30-b4c6-35865ceff106 f814 ceph-dm-crypt-luks-block Ceph dm-crypt LUKS block
166418da-c469-4022-adf4-b30afd37f176 f815 ceph-dm-crypt-luks-block-db Ceph dm-crypt LUKS block DB
86a32090-3647-40b9-bbbd-38d8c573aa86 f816 ceph-dm-crypt-luks-block-write-ahead-log Ceph dm-crypt LUKS block write-ahead log
45b0969e-9b03-4f30-b4c6-35865ceff106 f813 ceph-dm-crypt-luks-journal Ceph dm-crypt LUKS journal
4fbd7e29-9d25-41b8-afd0-35865ceff05d f817 ceph-dm-crypt-luks-osd Ceph dm-crypt LUKS OSD
45b0969e-9b03-4f30-b4c6-5ec00ceff106 f803 ceph-encrypted-journal Ceph Encrypted Journal
45b0969e-9b03-4f30-b4c6-b4b80ceff106 f802 ceph-journal Ceph Journal
fb3aabf9-d25f-47cc-bf5e-721d1816496b f809 ceph-lockbox-for-dm-crypt-keys Ceph lockbox for dm-crypt keys
cafecafe-8ae0-4982-bf9d-5a8d867af560 f80c ceph-multipath-block-1 Ceph multipath block 1
7f4a666a-16f3-47a2-8445-152ef4d03f6c f80d ceph-multipath-block-2 Ceph multipath block 2
ec6d6385-e346-45dc-be91-da2a7c8b3261 f80e ceph-multipath-block-db Ceph multipath block DB
01b41e1b-002a-453c-9f17-88793989ff8f f80f ceph-multipath-block-write-ahead-log Ceph multipath block write-ahead log
45b0969e-8ae0-4982-bf9d-5a8d867af560 f80b ceph-multipath-journal Ceph multipath journal
4fbd7e29-8ae0-4982-bf9d-5a8d867af560 f80a ceph-multipath-osd Ceph multipath OSD
4fbd7e29-9d25-41b8-afd0-062c0ceff05d f800 ceph-osd Ceph OSD
cab6e88e-abf3-4102-a07a-d4bb9be3c1d3 7f03 chromeos-firmware ChromeOS firmware
3f0f8318-f146-4e6b-8222-c28c8f02e0d5 7f05 chromeos-hibernate ChromeOS hibernate
fe3a2a5d-4f32-41a7-b725-accc3285a309 7f00 chromeos-kernel ChromeOS kernel
09845860-705f-4bb5-b16c-8a8a099caf52 7f04 chromeos-mini-os ChromeOS mini-OS
2e0a753d-9e48-43b0-8337-b15192cb1b5e 7f02 chromeos-reserved ChromeOS reserved
3cb8e202-3b7e-47dd-8a3c-7ff2a13cfcec 7f01 chromeos-root ChromeOS root fs
c95dc21a-df0e-4340-8d7b-26cbfa9a03e0 8502 container-linux-oem-customizations Container Linux /OEM customizations
3884dd41-8582-4404-b9a8-e9b84f2df50e 8501 container-linux-resizable-rootfs Container Linux resizable rootfs
be9067b9-ea49-4f15-b4f6-f36f8c9e1818 8503 container-linux-root-on-raid Container Linux root on RAID
5dfbf5f4-2848-4bac-aa5e-0d9a20b745a6 8500 container-linux-usr Container Linux /usr
83bd6b9d-7f41-11dc-be0b-001560b84f0f a501 fbsd-boot FreeBSD boot
74ba7dd9-a689-11e1-bd04-00e081286acf a506 fbsd-nandfs FreeBSD nandfs
42465331-3ba3-10f1-802a-4861696b7521 eb00 haiku-bfs Haiku BFS
5b193300-fc78-40cd-8002-e86c45580b47 ---- hifive-fsbl HiFive FSBL
75894c1e-3aeb-11d3-b7c1-7b03a0000000 c001 hp-ux-data HP-UX data
e2a1e728-32e3-11d6-a682-7b03a0000000 c002 hp-ux-service HP-UX service
37affc90-ef7d-4e96-91c3-2d7ae055b174 7501 ibm-general-parallel-fs IBM General Parallel Fs
d3bfe2de-3daf-11df-ba40-e3a556d89593 8400 intel-fast-flash Intel Fast Flash
bfbfafe7-a34f-448a-9a5b-6213eb736c22 ed01 lenovo-boot-partition Lenovo boot partition
7ffec5c9-2d00-49b7-8941-3ea10a5586b7 8308 linux-dm-crypt Linux dm-crypt
933ac7e1-2eb4-4f13-b844-0e14e2aef915 8302 linux-home Linux home
ca7d7ccb-63ed-4c53-861c-1742536059cc 8309 linux-luks Linux LUKS
8da63339-0007-60c0-c436-083ac8230908 8301 linux-reserved Linux reserved
6523f8ae-3eb1-4e2a-a05a-18b695ae656f ---- linux-root-alpha Linux root (Alpha)
d27f46ed-2919-4cb8-bd25-9531f3c16534 ---- linux-root-arc Linux root (ARC)
69dad710-2ce4-4e3c-b16c-21a1d49abed3 8307 linux-root-arm Linux root (ARM)
b921b045-1df0-41c3-af44-4c6f280d3fae 8305 linux-root-arm64 Linux root (ARM-64)
993d8d3d-f80e-4225-855a-9daf8ed7ea97 830a linux-root-ia64 Linux root (IA-64)
77055800-792c-4f94-b39a-98c91b762bb6 ---- linux-root-loongarch64 Linux root (LoongArch-64)
700bda43-7a34-4507-b179-eeb93d7a7ca3 ---- linux-root-mips64el Linux root (MIPS-64 LE)
37c58c8a-d913-4156-a25f-48b1b64e07f0 ---- linux-root-mipsel Linux root (MIPS-32 LE)
1de3f1ef-fa98-47b5-8dcd-4a860a654d78 ---- linux-root-ppc Linux root (PPC)
912ade1d-a839-4913-8964-a10eee08fbd2 ---- linux-root-ppc64 Linux root (PPC64)
c31c45e6-3f39-412e-80fb-4809c4980599 ---- linux-root-ppc64le Linux root (PPC64LE)
60d5a7fe-8e7d-435c-b714-3dd8162144e1 ---- linux-root-riscv32 Linux root (RISC-V-32)
72ec70a6-cf74-40e6-bd49-4bda08e8f224 ---- linux-root-riscv64 Linux root (RISC-V-64)
08a7acea-624c-4a20-91e8-6e0fa67d23f9 ---- linux-root-s390 Linux root (S390)
5eead9a9-fe09-4a1e-a1d7-520d00531306 ---- linux-root-s390x Linux root (S390X)
c50cdd70-3862-4cc3-90e1-809a8c93ee2c ---- linux-root-tile-gx Linux root (TILE-Gx)
fc56d9e9-e6e5-4c06-be32-e74407ce09a5 ---- linux-root-verity-alpha Linux root verity (Alpha)
24b2d975-0f97-4521-afa1-cd531e421b8d ---- linux-root-verity-arc Linux root verity (ARC)
7386cdf2-203c-47a9-a498-f2ecce45a2d6 830d linux-root-verity-arm Linux root verity (ARM)
df3300ce-d69f-4c92-978c-9bfb0f38d820 830e linux-root-verity-arm64 Linux root verity (ARM-64)
86ed10d5-b607-45bb-8957-d350f23d0571 830f linux-root-verity-ia64 Linux root verity (IA-64)
f3393b22-e9af-4613-a948-9d3bfbd0c535 ---- linux-root-verity-loongarch64 Linux root verity (LoongArch-64)
16b417f8-3e06-4f57-8dd2-9b5232f41aa6 ---- linux-root-verity-mips64el Linux root verity (MIPS-64 LE)
d7d150d2-2a04-4a33-8f12-16651205ff7b ---- linux-root-verity-mipsel Linux root verity (MIPS-32 LE)
98cfe649-1588-46dc-b2f0-add147424925 ---- linux-root-verity-ppc Linux root verity (PPC)
9225a9a3-3c19-4d89-b4f6-eeff88f17631 ---- linux-root-verity-ppc64 Linux root verity (PPC64)
906bd944-4589-4aae-a4e4-dd983917446a ---- linux-root-verity-ppc64le Linux root verity (PPC64LE)
ae0253be-1167-4007-ac68-43926c14c5de ---- linux-root-verity-riscv32 Linux root verity (RISC-V-32)
b6ed5582-440b-4209-b8da-5ff7c419ea3d ---- linux-root-verity-riscv64 Linux root verity (RISC-V-64)
7ac63b47-b25c-463b-8df8-b4a94e6c90e1 ---- linux-root-verity-s390 Linux root verity (S390)
b325bfbe-c7be-4ab8-8357-139e652d2f6b ---- linux-root-verity-s390x Linux root verity (S390X)
966061ec-28e4-4b2e-b4a5-1f0a825a1d84 ---- linux-root-verity-tile-gx Linux root verity (TILE-Gx)
d13c5d3b-b5d1-422a-b29f-9454fdc89d76 830b linux-root-verity-x86 Linux root verity (x86)
2c7357ed-ebd2-46d9-aec1-23d437ec2bf5 830c linux-root-verity-x86-64 Linux root verity (x86-64)
44479540-f297-41b2-9af7-d131d5f0458a 8303 linux-root-x86 Linux root (x86)
4f68bce3-e8cd-4db1-96e7-fbcaf984b709 8304 linux-root-x86-64 Linux root (x86-64)
3b8f8425-20e0-4f3b-907f-1a25a76f98e8 8306 linux-srv Linux server data
773f91ef-66d4-49b5-bd83-d683bf40ad16 8312 linux-user-home Linux user's home
e18cf08c-33ec-4c0d-8246-c6c6fb3da024 ---- linux-usr-alpha Linux /usr (Alpha)
7978a683-6316-4922-bbee-38bff5a2fecc ---- linux-usr-arc Linux /usr (ARC)
7d0359a3-02b3-4f0a-865c-654403e70625 8315 linux-usr-arm Linux /usr (ARM)
b0e01050-ee5f-4390-949a-9101b17104e9 8316 linux-usr-arm64 Linux /usr (ARM-64)
4301d2a6-4e3b-4b2a-bb94-9e0b2c4225ea 8317 linux-usr-ia64 Linux /usr (IA-64)
e611c702-575c-4cbe-9a46-434fa0bf7e3f ---- linux-usr-loongarch64 Linux /usr (LoongArch-64)
c97c1f32-ba06-40b4-9f22-236061b08aa8 ---- linux-usr-mips64el Linux /usr (MIPS-64 LE)
0f4868e9-9952-4706-979f-3ed3a473e947 ---- linux-usr-mipsel Linux /usr (MIPS-32 LE)
7d14fec5-cc71-415d-9d6c-06bf0b3c3eaf ---- linux-usr-ppc Linux /usr (PPC)
2c9739e2-f068-46b3-9fd0-01c5a9afbcca ---- linux-usr-ppc64 Linux /usr (PPC64)
15bb03af-77e7-4d4a-b12b-c0d084f7491c ---- linux-usr-ppc64le Linux /usr (PPC64LE)
b933fb22-5c3f-4f91-af90-e2bb0fa50702 ---- linux-usr-riscv32 Linux /usr (RISC-V-32)
beaec34b-8442-439b-a40b-984381ed097d ---- linux-usr-riscv64 Linux /usr (RISC-V-64)
cd0f869b-d0fb-4ca0-b141-9ea87cc78d66 ---- linux-usr-s390 Linux /usr (S390)
8a4f5770-50aa-4ed3-874a-99b710db6fea ---- linux-usr-s390x Linux /usr (S390X)
55497029-c7c1-44cc-aa39-815ed1558630 ---- linux-usr-tile-gx Linux /usr (TILE-Gx)
8cce0d25-c0d0-4a44-bd87-46331bf1df67 ---- linux-usr-verity-alpha Linux /usr verity (Alpha)
fca0598c-d880-4591-8c16-4eda05c7347c ---- linux-usr-verity-arc Linux /usr verity (ARC)
c215d751-7bcd-4649-be90-6627490a4c05 831a linux-usr-verity-arm Linux /usr verity (ARM)
6e11a4e7-fbca-4ded-b9e9-e1a512bb664e 831b linux-usr-verity-arm64 Linux /usr verity (ARM-64)
6a491e03-3be7-4545-8e38-83320e0ea880 831c linux-usr-verity-ia64 Linux /usr verity (IA-64)
f46b2c26-59ae-48f0-9106-c50ed47f673d ---- linux-usr-verity-loongarch64 Linux /usr verity (LoongArch-64)
3c3d61fe-b5f3-414d-bb71-8739a694a4ef ---- linux-usr-verity-mips64el Linux /usr verity (MIPS-64 LE)
46b98d8d-b55c-4e8f-aab3-37fca7f80752 ---- linux-usr-verity-mipsel Linux /usr verity (MIPS-32 LE)
df765d00-270e-49e5-bc75-f47bb2118b09 ---- linux-usr-verity-ppc Linux /usr verity (PPC)
bdb528a5-a259-475f-a87d-da53fa736a07 ---- linux-usr-verity-ppc64 Linux /usr verity (PPC64)
ee2b9983-21e8-4153-86d9-b6901a54d1ce ---- linux-usr-verity-ppc64le Linux /usr verity (PPC64LE)
cb1ee4e3-8cd0-4136-a0a4-aa61a32e8730 ---- linux-usr-verity-riscv32 Linux /usr verity (RISC-V-32)
8f1056be-9b05-47c4-81d6-be53128e5b54 ---- linux-usr-verity-riscv64 Linux /usr verity (RISC-V-64)
b663c618-e7bc-4d6d-90aa-11b756bb1797 ---- linux-usr-verity-s390 Linux /usr verity (S390)
31741cc4-1a2a-4111-a581-e00b447d2d06 ---- linux-usr-verity-s390x Linux /usr verity (S390X)
2fb4bf56-07fa-42da-8132-6b139f2026ae ---- linux-usr-verity-tile-gx Linux /usr verity (TILE-Gx)
8f461b0d-14ee-4e81-9aa9-049b6fb97abd 8318 linux-usr-verity-x86 Linux /usr verity (x86)
77ff5f63-e7b6-4633-acf4-1565b864c0e6 8319 linux-usr-verity-x86-64 Linux /usr verity (x86-64)
75250d76-8cc6-458e-bd66-bd47cc81a812 8313 linux-usr-x86 Linux /usr (x86)
8484680c-9521-48c6-9c11-b0720656f69e 8314 linux-usr-x86-64 Linux /usr (x86-64)
4d21b016-b534-45c2-a9fb-5c16e091fd2d 8310 linux-var Linux variable data
7ec6f557-3bc5-4aca-b293-16ef5df639d1 8311 linux-var-tmp Linux temporary data
6828311a-ba55-42a4-bcde-a89bb5edecae ---- marvell-armada-3700-boot-partition Marvell Armada 3700 Boot partition
024dee41-33e7-11d3-9d69-0008c781f39f ef01 mbr MBR partition scheme
85d5e45e-237c-11e1-b4b3-e89a8f7fc3a7 a581 midnightbsd-boot MidnightBSD boot
85d5e45a-237c-11e1-b4b3-e89a8f7fc3a7 a580 midnightbsd-data MidnightBSD data
85d5e45b-237c-11e1-b4b3-e89a8f7fc3a7 a582 midnightbsd-swap MidnightBSD swap
0394ef8b-237e-11e1-b4b3-e89a8f7fc3a7 a583 midnightbsd-ufs MidnightBSD UFS
85d5e45c-237c-11e1-b4b3-e89a8f7fc3a7 a585 midnightbsd-vinum MidnightBSD Vinum
85d5e45d-237c-11e1-b4b3-e89a8f7fc3a7 a584 midnightbsd-zfs MidnightBSD ZFS
7412f7d5-a156-4b13-81dc-867174929325 3000 onie-boot ONIE boot
d4e6e2cd-4469-46f3-b5cb-1bff57afc149 3001 onie-config ONIE config
c91818f9-8025-47af-89d2-f030d7000c2c 3900 plan9 Plan 9 partition
9e1a2d38-c612-4316-aa26-8b49521e5a8b 4100 prep PowerPC PReP boot
cef5a9ad-73bc-4601-89f3-cdeeeee321a1 b300 qnx6 QNX6 file system
6a9283a5-1dd2-11b2-99a6-080020736631 bf06 solaris-alternate-sector Solaris alternate sector
6a8b642b-1dd2-11b2-99a6-080020736631 bf03 solaris-backup Solaris backup
6a82cb45-1dd2-11b2-99a6-080020736631 be00 solaris-boot Solaris boot
6a90ba39-1dd2-11b2-99a6-080020736631 bf05 solaris-home Solaris /home
6a945a3b-1dd2-11b2-99a6-080020736631 bf07 solaris-reserved-1 Solaris reserved 1
6a9630d1-1dd2-11b2-99a6-080020736631 bf08 solaris-reserved-2 Solaris reserved 2
6a980767-1dd2-11b2-99a6-080020736631 bf09 solaris-reserved-3 Solaris reserved 3
6a96237f-1dd2-11b2-99a6-080020736631 bf0a solaris-reserved-4 Solaris reserved 4
6a8d2ac7-1dd2-11b2-99a6-080020736631 bf0b solaris-reserved-5 Solaris reserved 5
6a85cf4d-1dd2-11b2-99a6-080020736631 bf00 solaris-root Solaris root
6a87c46f-1dd2-11b2-99a6-080020736631 bf02 solaris-swap Solaris swap
6a898cc3-1dd2-11b2-99a6-080020736631 bf01 solaris-usr Solaris /usr & Apple ZFS
6a8ef2e9-1dd2-11b2-99a6-080020736631 bf04 solaris-var Solaris /var
f4019732-066e-4e12-8273-346c5641494f ed00 sony-boot-partition Sony boot partition
7c5222bd-8f5d-4087-9c00-bf9843c7b58c 8401 spdk-block-device SPDK block device
3de21764-95bd-54bd-a5c3-4abe786f38a8 b000 u-boot-boot-loader U-Boot boot loader
8c8f8eff-ac95-4770-814a-21994f2dbc8f e900 veracrypt-data Veracrypt data
77719a0c-a4a0-11e3-a47e-000c29745a24 ---- vmware-virsto VMware Virsto
381cfccc-7288-11e0-92ee-000c2911d0b2 ---- vmware-virtual-san VMware Virtual SAN
af9b60a0-1431-4f62-bc68-3311714a69ad 4200 windows-ldm-data Microsoft LDM data
5808c8aa-7e8f-42e0-85d2-e1e90434cfb3 4201 windows-ldm-metadata Microsoft LDM metadata
558d43c5-a1ac-43c0-aac8-d1472b2923d1 0701 windows-storage-replica Microsoft Storage Replica
e75caf8f-f680-4cee-afa3-b001e56efc2d 4202 windows-storage-spaces Microsoft Storage Spaces`;
