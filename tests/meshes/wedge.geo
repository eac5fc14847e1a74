// A box with a slanted lid, drawn clockwise, and a stray point. tests/meshes/make turns it into the files here.
Point(1) = {0, 0, 0, 0.06}; Point(2) = {0, 0.55, 0, 0.06}; Point(3) = {1, 0.4, 0, 0.06}; Point(4) = {1, 0, 0, 0.06};
Point(5) = {2, 2, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Physical Curve("left") = {1};
Physical Curve("top") = {2};
Physical Curve("right") = {3};
Physical Curve("bottom") = {4};
Physical Point("stray") = {5};
Physical Surface("fluid") = {1};
