// The domain of Hemker's problem: (-3, 9) x (-3, 3) without the unit disc.
Point(1) = {-3, -3, 0};
Point(2) = {9, -3, 0};
Point(3) = {9, 3, 0};
Point(4) = {-3, 3, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};

Point(5) = {0, 0, 0};
Point(6) = {1, 0, 0};
Point(7) = {0, 1, 0};
Point(8) = {-1, 0, 0};
Point(9) = {0, -1, 0};
Circle(5) = {6, 5, 7};
Circle(6) = {7, 5, 8};
Circle(7) = {8, 5, 9};
Circle(8) = {9, 5, 6};

Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};

Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("walls") = {1, 3};
Physical Curve("circle") = {5:8};
Physical Surface("fluid") = {1};
