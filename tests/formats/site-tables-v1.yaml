version: 1
anchors: {A: [0, 0, 2], B: [8, 0, 2]}
sources:
  - file: "table-v1.*"
    kind: ranges
    fields: {time: 1, tag: 2, anchor: [3, 5], range: [4, 6]}
    scale: {time: 0.001, range: 0.001}
    rename: {"1": A, "2": B}
    ends: either
  - {file: table-v1.txt, kind: positions, z: 1.5, fields: {time: 1, tag: 2, x: 7, y: 8}, scale: {time: 0.001}}
