// Two plates 0.4 mm apart, in metres. Mesh it with: gmsh -2 ewod.geo
// In the plane the oil cannot pass the drop, so it returns above the cover.
mm = 1e-3; fine = 0.034 * mm; coarse = 0.2 * mm;
x[] = {-0.4, 0, 3, 3.4, 3.4, -0.4, 0, 3, 3, 0};
y[] = {0, 0, 0, 0, 1, 1, 0.4, 0.4, 0.5, 0.5};
h[] = {coarse, fine, fine, coarse, coarse, coarse, fine, fine, coarse, coarse};
For i In {0:9}
  Point(i + 1) = {x[i] * mm, y[i] * mm, 0, h[i]};
EndFor
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
For i In {1:4}
  Line(6 + i) = {6 + i, 7 + i % 4};
EndFor
Curve Loop(1) = {1:6};
Curve Loop(2) = {7:10};
Plane Surface(1) = {1, 2};
Physical Curve("bottom") = {2};
Physical Curve("cover") = {7};
Physical Curve("return") = {1, 3:6, 8:10};
Physical Surface("fluid") = {1};
